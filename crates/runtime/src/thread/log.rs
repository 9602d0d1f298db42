//! The log: accesses wait here, and are checked together.
//!
//! Checking many at once merges those on one line, hides cache misses, and keeps the miss routines
//! small. It changes no verdict, because the log is checked before the thread's clock changes.
//! Code that is new is checked at once, so that its races are reported even if the program hangs.

use core::sync::atomic::Ordering::{Relaxed, Release};

use super::Thread;
use crate::stamp::Label;
use crate::workspace::{Entry, control::LOG_LENGTH};

/// A process checks this many accesses one by one before it uses batches.
const SINGLE_CHECKS: usize = 4096;

impl Thread {
    /// Checks the logged accesses now. Call it before anything that may block or end the process.
    #[inline]
    pub fn flush(&mut self) {
        self.check_logged();
        if !self.checker.hidden.is_empty() {
            self.judge_hidden();
        }
    }

    #[inline]
    pub(super) fn check_logged(&mut self) {
        if self.control().logged().len() > self.checked {
            self.check_log();
        }
    }

    fn check_log(&mut self) {
        if self.detector.watching.load(Relaxed) {
            self.show_log();
        }
        if self.sharing.is_some() {
            self.look_over_log();
        }
        let logged = self.control().logged();
        let accesses = logged[self.checked..].iter().map(|entry| {
            let label = Label(entry.label.load(Relaxed));
            (
                entry.address.load(Relaxed),
                entry.size.load(Relaxed) as usize,
                label,
            )
        });
        let by_site = accesses.len() == LOG_LENGTH;
        self.checked = logged.len();
        let shadow = &self.detector.shadow;
        match self.owners() {
            None => shadow.check_batch(&mut self.checker, &mut self.batch, accesses, by_site),
            Some(owners) => self.check_shared_accesses(owners, accesses, by_site),
        }
        self.after_check();
    }

    /// Call after each check of plain accesses, before the clock changes, with no object locked.
    #[inline]
    pub(super) fn after_check(&mut self) {
        self.see_past_proxies();
        if !self.checker.hidden.is_empty() {
            self.sift_hidden();
        }
    }

    #[inline]
    pub(super) fn log(&mut self, address: usize, size: usize, label: Label) {
        let control = self.control();
        let end = control.log_end.load(Relaxed);
        let entry = &control.log[end as usize / size_of::<Entry>()];
        entry.address.store(address, Relaxed);
        entry.label.store(label.0, Relaxed);
        entry.size.store(size as u32, Relaxed);
        let end = end + size_of::<Entry>() as u32;
        control.log_end.store(end, Release);
        if end >= control.log_limit.get() {
            self.log_is_due();
        }
    }

    /// The log has reached its limit.
    pub fn log_is_due(&mut self) {
        self.check_logged();
        if self.checked == LOG_LENGTH {
            self.relock.give_up();
            self.filter.recycle_log(&mut self.checker.repeats);
            self.checked = 0;
        }
        let single_checks = &self.detector.single_checks;
        if self.detector.settings.batch && single_checks.load(Relaxed) >= SINGLE_CHECKS {
            self.control()
                .log_limit
                .set((LOG_LENGTH * size_of::<Entry>()) as u32);
        } else {
            single_checks.fetch_add(1, Relaxed);
            self.check_next_access_at_once();
        }
    }

    pub(super) fn check_next_access_at_once(&self) {
        self.control().log_limit.set(0);
    }

    /// Follows the filter, which may have emptied the log.
    #[inline]
    pub(super) fn rewind_log(&mut self) {
        self.checked = self.checked.min(self.control().logged().len());
    }
}
