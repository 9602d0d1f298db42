//! Keeps the writes to a busy atomic out of the shadow.
//!
//! Such a write holds the sync object's lock anyway, and going to the shadow too would move two more
//! cache lines between cores. So the object keeps the stamps, and the shadow has a *proxy*: an atomic
//! write that nothing happens after. A plain access that meets the proxy sends the stamps
//! back to the shadow, and is checked again. Until then, a write that follows one of those
//! stamps also follows every plain access, and needs no check.

use core::ops::Range;

use deadheat_model::AccessKind;

use super::Thread;
use crate::bits;
use crate::history::Description;
use crate::shadow::{Conflict, LINE};
use crate::site::Site;
use crate::stamp::Stamp;
use crate::sync::{WORD, Writers};

impl Thread {
    /// Puts an atomic write on record at once, with its object locked. The log must be checked.
    #[inline(always)]
    pub(super) fn record_atomic_write(
        &mut self,
        writers: &mut Writers,
        site: Site,
        address: usize,
        size: usize,
    ) {
        if self.ignore_depth > 0 {
            return;
        }
        let label = self.label(Description::atomic(site, AccessKind::AtomicWrite, size));
        let stamp = self.stamp(label);
        if !writers.replace(stamp, size, |earlier| self.checker.follows(earlier)) {
            self.record_in_shadow(writers, address..address + size, stamp);
        }
    }

    fn record_in_shadow(&mut self, writers: &mut Writers, bytes: Range<usize>, stamp: Stamp) {
        let shadow = &self.detector.shadow;
        shadow.check_range(&mut self.checker, bytes.clone(), stamp);
        if bytes.start % WORD + bytes.len() <= WORD && writers.offer(stamp, bytes.len() as u8) {
            shadow.exchange(&mut self.checker, bytes, None, [Stamp::PROXY]);
        }
    }

    /// Call after each check of plain accesses, before the clock changes, with no object locked.
    #[inline]
    pub(super) fn see_past_proxies(&mut self) {
        if !self.checker.proxies_met.is_empty() {
            self.check_again();
        }
    }

    #[cold]
    fn check_again(&mut self) {
        for Conflict {
            extent,
            parts,
            current,
            ..
        } in core::mem::take(&mut self.checker.proxies_met)
        {
            let words = (0..LINE)
                .step_by(WORD)
                .filter(|&at| parts & bits::run(at, WORD) != 0);
            words.for_each(|at| self.return_writes(extent.start + at));
            self.detector
                .shadow
                .check_line(&mut self.checker, extent.start, parts, current);
        }
        // Whoever has set up a proxy since then has seen our access.
        self.checker.proxies_met.clear();
    }

    fn return_writes(&mut self, word: usize) {
        for object in self.detector.syncs.in_word(word) {
            let mut state = object.lock();
            let (address, writers) = (object.address(), core::mem::take(&mut state.writers));
            if writers.size() > 0 {
                let (bytes, proxy) = (address..address + writers.size(), Some(Stamp::PROXY));
                self.detector
                    .shadow
                    .exchange(&mut self.checker, bytes, proxy, writers.stamps());
            }
        }
    }
}
