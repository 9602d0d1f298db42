//! Use after free.
//!
//! A freed block's record bears the [twin](crate::epochs::Epochs::twin) of its epoch, which nothing
//! happens after. So every later access meets it as a conflict, on a path that is there anyway, and
//! only an allocation takes it away.

use deadheat_model::{AccessKind, Epoch};

use super::Thread;
use crate::history::Description;
use crate::race::Stack;
use crate::site::Site;
use crate::stamp::RUN_BITS;

/// An allocator gives larger blocks back to the kernel, whose pages may return out of our sight.
const LARGEST_WATCHED: usize = (128 << 10) - 64;

/// The run that the thread last freed in, and what leads from its epochs to their twins.
#[derive(Default)]
pub(super) struct Twin {
    run: u64,
    distance: u64,
}

impl Thread {
    /// Like [`Self::free`], and any use of the bytes before they are allocated again is reported.
    /// The host must see all allocations, and they must be aligned to 16 bytes.
    #[inline]
    pub fn free_and_watch(&mut self, site: Site, start: usize) -> Option<usize> {
        let size = self.detector.heap.remove_exact(start)?;
        let now = self.checker.clock.now().epoch();
        let epoch = match size {
            ..=LARGEST_WATCHED => self.twin_of(now),
            _ => now,
        };
        self.unmap_in(epoch, site, start..start + size);
        Some(size)
    }

    #[inline]
    fn twin_of(&mut self, now: Epoch) -> Epoch {
        if now.0 >> RUN_BITS != self.twin.run {
            self.twin = Twin {
                run: now.0 >> RUN_BITS,
                distance: self.detector.epochs.twin(now).0.wrapping_sub(now.0),
            };
        }
        Epoch(now.0.wrapping_add(self.twin.distance))
    }

    /// For a free of what is no live block. If the earlier free is on record, the two are reported
    /// as any conflict is. Otherwise gives the stack of this one, if the pointer is known to be bad.
    #[cold]
    pub fn free_again(&mut self, site: Site, start: usize, is_static: bool) -> Option<Stack> {
        if self.ignores(AccessKind::Free) {
            return None;
        }
        let detector = self.detector;
        let label = self.label(Description::new(site, AccessKind::Free, None));
        if !(is_static || detector.heap.is_in_use(start) || detector.stack_owner(start).is_some()) {
            if !detector.heap.was_freed(start) {
                return None;
            }
            self.flush();
            let before = self.checker.conflicts.len();
            self.check_range(start..start + 1, label);
            if self.checker.conflicts.len() > before {
                return None;
            }
        }
        Some(detector.contexts.get(label.context()).stack)
    }
}
