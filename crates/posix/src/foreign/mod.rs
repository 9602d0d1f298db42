//! Libraries that were not rebuilt.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::loader::Loaded;
use crate::{current, hosted};

/// Looks at the objects that are new, if there are any. Call it outside the runtime.
pub fn survey() {
    static SURVEYED: AtomicU64 = AtomicU64::new(0);
    Loaded::hold_still(|changes| {
        if SURVEYED.load(Relaxed) != changes {
            current::note(|_| {
                SURVEYED.store(changes, Relaxed);
                for loaded in Loaded::all() {
                    hosted::notice(&loaded.object);
                }
            });
        }
    });
}
