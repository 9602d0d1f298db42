//! Plain accesses that the [quick](crate::quick) entry points have not settled.
//!
//! Go passes on only accesses to its heap and its static data. The edits hold back those to the
//! goroutine's own stack as well, which no other goroutine can reach.
#![allow(unsafe_code)]

use deadheat_model::AccessKind;

use crate::goroutine::Goroutine;
use crate::seat;

/// `None` on a system stack that acts for no goroutine.
pub type Context = Option<&'static Goroutine>;

pub const READ: bool = false;
pub const WRITE: bool = true;

const fn kind(writes: bool) -> AccessKind {
    if writes {
        AccessKind::Write
    } else {
        AccessKind::Read
    }
}

/// Go gives no size for a value that is no array or struct, as any access to it has its first byte.
pub extern "C" fn value<const WRITES: bool>(context: Context, address: usize, site: usize) {
    range::<WRITES>(context, address, 1, site);
}

pub extern "C" fn range<const WRITES: bool>(
    context: Context,
    address: usize,
    size: usize,
    site: usize,
) {
    range_for::<WRITES>(context, address, size, 0, site);
}

/// An access by a function of Go's runtime, which holds `callee` and returns to `caller`.
pub extern "C" fn value_for<const WRITES: bool>(
    context: Context,
    address: usize,
    caller: usize,
    callee: usize,
) {
    range_for::<WRITES>(context, address, 1, caller, callee);
}

pub extern "C" fn range_for<const WRITES: bool>(
    context: Context,
    address: usize,
    size: usize,
    caller: usize,
    callee: usize,
) {
    let Some(goroutine) = context else { return };
    goroutine.access_by(
        &mut seat::mounted(goroutine),
        [caller, callee],
        |carrier, site| {
            carrier.access(site, address, size, kind(WRITES));
        },
    );
}

/// Only for a call that the fast path has no room for.
#[unsafe(no_mangle)]
extern "C" fn __tsan_func_enter(goroutine: &Goroutine, return_address: usize, depth: u32) {
    goroutine.calls.grow_with(return_address, depth);
}
