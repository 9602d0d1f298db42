//! Fast mode: only accesses to lines that a second thread has touched reach the shadow.

use core::ops::Range;

use super::Thread;
use crate::modes::{Owners, Toucher};
use crate::race::ThreadId;
use crate::stamp::{Label, Stamp};

impl Thread {
    #[inline]
    pub(super) fn owners(&self) -> Option<&'static Owners> {
        self.detector.modes.as_ref()?.owners.as_ref()
    }

    fn toucher(
        &self,
        owners: &'static Owners,
        claims: bool,
    ) -> Toucher<impl FnMut(ThreadId, Range<usize>) + use<>> {
        owners.filters.note(self.id, self.control());
        Toucher {
            thread: self.id,
            claims,
            dispossess: |owner, bytes| owners.filters.evict(owner, bytes),
        }
    }

    #[inline(never)]
    pub(super) fn check_shared_accesses(
        &mut self,
        owners: &'static Owners,
        accesses: impl Iterator<Item = (usize, usize, Label)>,
        by_site: bool,
    ) {
        let (mut toucher, shared) = (self.toucher(owners, true), &mut self.shared_accesses);
        for (address, size, label) in accesses {
            owners.touch(address..address + size, &mut toucher, |part| {
                shared.push((part.start, part.len(), label));
            });
        }
        if !shared.is_empty() {
            let (shadow, shared) = (&self.detector.shadow, shared.drain(..));
            shadow.check_batch(&mut self.checker, &mut self.batch, shared, by_site);
        }
    }

    /// Returns whether all of it is shared.
    #[inline(never)]
    pub(super) fn check_shared_range(
        &mut self,
        owners: &'static Owners,
        range: Range<usize>,
        stamp: Stamp,
    ) -> bool {
        if stamp.is_allocation() {
            self.renew(owners, range);
            return false;
        }
        let modes = self.detector.modes.as_ref();
        let claims = modes.is_none_or(|modes| !modes.facts.frees(stamp.context()));
        let (mut toucher, mut private) = (self.toucher(owners, claims), range.len());
        owners.touch(range, &mut toucher, |part| {
            private -= part.len();
            (self.detector.shadow).check_range(&mut self.checker, part, stamp);
        });
        if private > 0 {
            // No other thread can evict a shape, so it must not be remembered as checked.
            self.filter.forget_shapes();
        }
        private == 0
    }

    pub(super) fn renew(&mut self, owners: &Owners, range: Range<usize>) {
        owners.renew(range, |part| {
            self.detector.shadow.forget(&mut self.checker, part);
        });
    }
}
