//! Reference counts. We drop references in the library's place, so that the detector sees it.

use core::sync::atomic::{AtomicI32, Ordering::SeqCst};

use deadheat_model::MemoryOrder::{AcqRel, Acquire};

use crate::atomics;
use crate::intercept::{Call, Invocation, with_cleanup};

/// Drops a reference, unless the count is down to `sole`. Then the caller is the last owner,
/// ordered after all the others, and must have the library drop it.
pub fn drop_unless_last(call: Call, count: &AtomicI32, sole: i32) -> Reference {
    let dropped = atomics::compare_exchange(call, count.as_ptr(), [AcqRel, Acquire], || {
        let dropped = count
            .fetch_update(SeqCst, SeqCst, |n| (n > sole).then(|| n - 1))
            .is_ok();
        (dropped, dropped)
    });
    if dropped {
        Reference::Dropped
    } else {
        Reference::Last
    }
}

#[derive(PartialEq, Eq)]
#[must_use]
pub enum Reference {
    Dropped,
    Last,
}

/// Keeps an object alive across a library call that drops a reference out of our sight.
pub fn hold(count: &AtomicI32) {
    count.fetch_add(1, SeqCst);
}

/// Runs a function that may drop a reference, of a count that is 0 for one owner. If that was the
/// last, `destroy` runs in the library's place.
///
/// # Safety
/// The caller of the function owns a reference.
pub unsafe fn holding(invocation: Invocation, count: &AtomicI32, destroy: impl Fn()) -> usize {
    hold(count);
    let release = || {
        if drop_unless_last(invocation.call, count, 0) == Reference::Last {
            destroy();
        }
    };
    // SAFETY: it is the program's call.
    let result = with_cleanup(|| unsafe { invocation.proceed() }, release);
    release();
    result
}
