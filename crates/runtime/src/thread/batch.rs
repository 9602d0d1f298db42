//! The log: accesses wait here, and are checked together.
//!
//! Checking many at once merges those on one line, hides cache misses, and keeps the miss routines
//! small. It changes no verdict, because the log is checked before the thread's clock changes.
//! Code that is new is checked at once, so that its races are reported even if the program hangs.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::sync::atomic::Ordering::{Relaxed, Release};

use deadheat_model::Epoch;

use super::Thread;
use crate::bits;
use crate::shadow::{LINE, LineAccess};
use crate::stamp::{Label, Stamp};
use crate::workspace::{Entry, control::LOG_LENGTH};

/// A process checks this many accesses one by one before it uses batches.
const SINGLE_CHECKS: usize = 4096;
const MERGE_SLOTS: usize = 512;
/// An entry of the log touches at most this many lines.
const MAX_PIECES: usize = 3;
const NO_ACCESS: LineAccess = LineAccess {
    line: 0,
    bytes: 0,
    stamp: Stamp(0),
};

/// The accesses of one batch, merged by line and stamp.
pub(super) struct Batch {
    lines: Vec<LineAccess>,
    /// Where in `lines` an access with this hash may be. Stale values do no harm.
    positions: [u16; MERGE_SLOTS],
}

impl Batch {
    pub fn new() -> Self {
        Self {
            lines: Vec::new(),
            positions: [0; MERGE_SLOTS],
        }
    }

    #[inline(always)]
    fn merge(&mut self, entries: &[Entry], epoch: Epoch) -> &[LineAccess] {
        if self.lines.len() < entries.len() * MAX_PIECES {
            self.lines.resize(entries.len() * MAX_PIECES, NO_ACCESS);
        }
        let (lines, mut length) = (&mut self.lines[..], 0);
        // Whether an access merges cannot be predicted, so this does not branch on it.
        let mut add = |line: usize, bytes: u64, stamp: Stamp| {
            let hash = line / LINE + stamp.context().0 as usize * 37;
            let position = &mut self.positions[hash % MERGE_SLOTS];
            let candidate = usize::from(*position);
            let held = lines[candidate];
            let merges = (candidate < length) & (held.line == line) & (held.stamp == stamp);
            let index = select_unpredictable(merges, candidate, length);
            lines[index] = LineAccess {
                line,
                bytes: bytes | select_unpredictable(merges, held.bytes, 0),
                stamp,
            };
            *position = index as u16;
            length += usize::from(!merges);
        };
        for entry in entries {
            let stamp = Stamp::new(epoch, Label(entry.label.load(Relaxed)));
            let (address, size) = (
                entry.address.load(Relaxed),
                entry.size.load(Relaxed) as usize,
            );
            if address % LINE + size <= LINE {
                add(
                    address - address % LINE,
                    bits::run(address % LINE, size),
                    stamp,
                );
            } else {
                let pieces = bits::pieces(address..address.saturating_add(size), 1);
                pieces.for_each(|(line, bytes)| add(line, bytes, stamp));
            }
        }
        &lines[..length]
    }
}

impl Thread {
    /// Checks the logged accesses now. Call it before anything that may block or end the process.
    #[inline]
    pub fn flush(&mut self) {
        if self.control().logged().len() > self.checked {
            self.check_log();
        }
    }

    fn check_log(&mut self) {
        let logged = self.control().logged();
        let accesses = self
            .batch
            .merge(&logged[self.checked..], self.checker.clock.now().epoch());
        self.checked = logged.len();
        self.detector
            .shadow
            .check_lines(&mut self.checker, accesses);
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
        self.flush();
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
