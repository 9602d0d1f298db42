//! Keeps the writes to a busy atomic, and the takings of a busy mutex, out of the shadow.
//!
//! Such a use holds the sync object's lock anyway, and going to the shadow too would move two more
//! cache lines between cores. So the object keeps the stamps, and the shadow has a *proxy*: a like
//! access that nothing happens after. A plain access that conflicts with the proxy sends the stamps
//! back to the shadow, and is checked again. Until then, a use that follows one of those stamps also
//! follows every plain access that it conflicts with, and needs no check.

use core::ops::Range;

use super::Thread;
use crate::bits;
use crate::shadow::{Conflict, LINE};
use crate::stamp::{Label, Stamp};
use crate::sync::{Uses, WORD};

impl Thread {
    /// Puts an atomic access on record at once, with its object locked. The log must be checked.
    #[inline(always)]
    pub(super) fn record_use(
        &mut self,
        uses: &mut Uses,
        label: Label,
        address: usize,
        size: usize,
    ) {
        if self.ignores_strength(label.strength()) {
            return;
        }
        let stamp = self.stamp(label);
        if !uses.replace(stamp, size, |earlier| self.checker.follows(earlier)) {
            self.record_in_shadow(uses, address..address + size, stamp);
        }
    }

    fn record_in_shadow(&mut self, uses: &mut Uses, bytes: Range<usize>, stamp: Stamp) {
        let shadow = &self.detector.shadow;
        if self.record_range(bytes.clone(), stamp)
            && bytes.start % WORD + bytes.len() <= WORD
            && uses.offer(stamp, bytes.len() as u8)
        {
            shadow.exchange(&mut self.checker, bytes, None, [stamp.proxy()]);
        }
    }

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
            words.for_each(|at| self.return_uses(extent.start + at));
            self.detector
                .shadow
                .check_line(&mut self.checker, extent.start, parts, current);
        }
        // Whoever has set up a proxy since then has seen our access.
        self.checker.proxies_met.clear();
    }

    pub(super) fn return_uses(&mut self, word: usize) {
        for object in self.detector.syncs.in_word(word) {
            let mut state = object.lock();
            let (address, uses) = (object.address(), core::mem::take(&mut state.uses));
            if let Some((size, proxy)) = uses.kept() {
                let (bytes, proxy) = (address..address + size, Some(proxy));
                self.detector
                    .shadow
                    .exchange(&mut self.checker, bytes, proxy, uses.stamps());
            }
        }
    }
}
