//! The objects that the loader has mapped. It does so out of our sight, and may reuse addresses
//! that have a history.

use alloc::vec::Vec;
use core::ops::Range;

use deadheat_runtime::Mutex;

use crate::{arch, current, foreign, loader, report};

struct Modules {
    /// Each with the latest survey that was under way when it was seen.
    known: Vec<(Range<usize>, u64)>,
    surveys: u64,
}

static MODULES: Mutex<Modules> = Mutex::new(Modules {
    known: Vec::new(),
    surveys: 0,
});

/// Forgets the past of each new object's addresses, and the code of each that is gone.
pub fn survey() {
    let mut this_survey = 0;
    current::note(|_| {
        let modules = &mut *MODULES.lock();
        modules.surveys += 1;
        this_survey = modules.surveys;
    });
    // The loader's lock is never waited for inside the runtime.
    loader::for_each_extent(|extent| {
        current::note(|thread| {
            let Modules { known, surveys } = &mut *MODULES.lock();
            match known.iter_mut().find(|(range, _)| *range == extent) {
                Some((_, seen)) => *seen = *surveys,
                None => {
                    if this_survey > 1 {
                        thread.forget(extent.clone());
                        report::remember_library(extent.start);
                    }
                    known.push((extent, *surveys));
                }
            }
        });
    });
    current::note(|_| {
        let known = &mut MODULES.lock().known;
        if known
            .extract_if(.., |(_, seen)| *seen < this_survey)
            .count()
            != 0
        {
            arch::forget_code();
        }
    });
    foreign::survey();
}

/// Call it before any other checked code of the object that holds `address` runs.
pub fn notice(address: usize) {
    let is_new = |_inside| {
        !MODULES
            .lock()
            .known
            .iter()
            .any(|(range, _)| range.contains(&address))
    };
    if current::enter().is_some_and(is_new) {
        survey();
    }
}
