//! The locks that a thread took last.
//!
//! A context says where its locks were taken, but not which they were: a lock for each object
//! would give endless contexts. This fills that in for reports.

use core::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use bytemuck::Zeroable;
use deadheat_model::Epoch;

use crate::stamp::{ContextId, Stamp};

const LENGTH: usize = 127;

#[derive(Zeroable)]
struct Taken {
    lock: AtomicUsize,
    stamp: AtomicU64,
}

/// Written by its thread alone.
#[derive(Zeroable)]
pub(crate) struct LockHistory {
    count: AtomicUsize,
    ring: [Taken; LENGTH],
}

impl LockHistory {
    #[inline]
    pub fn push(&self, lock: usize, stamp: Stamp) {
        let count = self.count.load(Relaxed);
        let taken = &self.ring[count % LENGTH];
        taken.lock.store(lock, Relaxed);
        taken.stamp.store(stamp.0, Relaxed);
        self.count.store(count + 1, Relaxed);
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// The locks taken in `context` up to `epoch`, latest first.
    pub fn taken(&self, context: ContextId, epoch: Epoch) -> impl Iterator<Item = usize> {
        self.latest_first()
            .filter(move |(_, stamp)| stamp.context() == context && stamp.epoch() <= epoch)
            .map(|(lock, _)| lock)
    }

    pub fn latest_first(&self) -> impl Iterator<Item = (usize, Stamp)> {
        let count = self.count.load(Relaxed);
        (count.saturating_sub(LENGTH)..count)
            .rev()
            .filter_map(move |position| {
                let taken = &self.ring[position % LENGTH];
                let (lock, stamp) = (taken.lock.load(Relaxed), Stamp(taken.stamp.load(Relaxed)));
                let overwritten = self.count.load(Relaxed) - position >= LENGTH;
                (!overwritten).then_some((lock, stamp))
            })
    }
}
