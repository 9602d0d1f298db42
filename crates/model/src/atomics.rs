//! How atomics and fences order threads, after C++20 [atomics.order] and [atomics.fences].
//!
//! An atomic's clock stands for the release sequences that its current value belongs to. A store
//! ends them all, even the storing thread's own (P0982), and a read-modify-write carries them on.
//! `seq_cst` adds no happens-before edge beyond `acq_rel`, and `consume` counts as `acquire`, as
//! it does in every compiler.

use crate::sync_clock::SyncClock;
use crate::thread_clock::ThreadClock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryOrder {
    Relaxed,
    Consume,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

impl MemoryOrder {
    #[inline]
    pub const fn acquires(self) -> bool {
        !matches!(self, Self::Relaxed | Self::Release)
    }

    #[inline]
    pub const fn releases(self) -> bool {
        matches!(self, Self::Release | Self::AcqRel | Self::SeqCst)
    }
}

/// A thread's state between its fences and its relaxed atomics.
///
/// After any step whose order releases, and after any write if the clock
/// [predicts](ThreadClock::predicts), the caller advances the thread's clock.
#[derive(Debug, Default)]
pub struct Fences {
    /// The thread's clock at its last release fence. Its relaxed writes publish this.
    released: SyncClock,
    /// All that its relaxed reads have seen. Its next acquire fence acquires this.
    observed: SyncClock,
}

impl Fences {
    /// Whether a write with this order has anything to publish.
    #[inline]
    pub fn publishes(&self, order: MemoryOrder) -> bool {
        order.releases() || !self.released.is_empty()
    }

    /// A load, or the first half of a read-modify-write.
    #[inline]
    pub fn read(&mut self, thread: &mut ThreadClock, atomic: &SyncClock, order: MemoryOrder) {
        if order.acquires() {
            thread.acquire(atomic);
        } else if !thread.has_taken_in(atomic.bound()) {
            self.observed.join(atomic);
            thread.read_relaxed(atomic);
        }
    }

    /// The second half of a read-modify-write.
    #[inline]
    pub fn modify(&self, thread: &mut ThreadClock, atomic: &mut SyncClock, order: MemoryOrder) {
        match (order.acquires(), order.releases()) {
            (true, true) => thread.release_acquired(atomic),
            (false, true) => thread.release(atomic),
            (_, false) => self.write_relaxed(thread, atomic),
        }
    }

    #[inline]
    pub fn store(&self, thread: &mut ThreadClock, atomic: &mut SyncClock, order: MemoryOrder) {
        if order.releases() {
            thread.release_alone(atomic);
        } else {
            atomic.clear();
            self.write_relaxed(thread, atomic);
        }
    }

    #[inline]
    fn write_relaxed(&self, thread: &mut ThreadClock, atomic: &mut SyncClock) {
        atomic.join(&self.released);
        thread.write_relaxed(atomic);
    }

    pub fn fence(&mut self, thread: &mut ThreadClock, order: MemoryOrder) {
        if order.acquires() {
            thread.acquire(&self.observed);
            self.observed.clear();
        }
        if order.releases() {
            thread.release(&mut self.released);
        }
    }
}
