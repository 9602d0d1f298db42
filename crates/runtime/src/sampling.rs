//! How often a hot region of sampled code is checked, and what share was checked in all.
//!
//! As in "Dynamic Race Detection with LLVM Compiler" (Serebryany and others, 2011), level `k`
//! checks a region's first `2^(32-k)` runs. Unlike there, each thread counts for itself.

use core::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// The process's one schedule. The offsets of its fields are for the routine that code calls.
pub static SCHEDULE: Schedule = Schedule {
    level: AtomicU32::new(0),
    full_runs: AtomicU32::new(0),
    halving_shift: AtomicU32::new(0),
    most_halvings: AtomicU32::new(0),
    totals: Totals {
        checked: AtomicU64::new(0),
        skipped: AtomicU64::new(0),
    },
};

/// After its full runs, a region skips a number of runs below `2^(halvings + 1)` for each that is checked.
#[repr(C)]
pub struct Schedule {
    /// Zero checks everything.
    pub level: AtomicU32,
    pub full_runs: AtomicU32,
    /// The rate halves after each `2^halving_shift` further checked runs.
    pub halving_shift: AtomicU32,
    pub most_halvings: AtomicU32,
    pub totals: Totals,
}

/// Runs of regions. Threads add to these in batches, so they are a little behind.
#[repr(C, align(64))]
pub struct Totals {
    pub checked: AtomicU64,
    pub skipped: AtomicU64,
}

impl Schedule {
    /// Takes a level from 0 to 31, before any sampled code runs.
    pub fn set_level(&self, level: u8) {
        let level = u32::from(level.min(31));
        if level > 0 {
            self.full_runs.store(1 << (32 - level), Relaxed);
            self.halving_shift
                .store((32 - level).saturating_sub(6), Relaxed);
            self.most_halvings.store(level / 2, Relaxed);
        }
        self.level.store(level, Relaxed);
    }

    pub fn level(&self) -> u8 {
        self.level.load(Relaxed) as u8
    }
}

impl Totals {
    /// The runs that were checked, and all runs. Nothing if none was skipped.
    pub fn share(&self) -> Option<(u64, u64)> {
        let (checked, skipped) = (self.checked.load(Relaxed), self.skipped.load(Relaxed));
        (skipped > 0).then_some((checked, checked + skipped))
    }
}
