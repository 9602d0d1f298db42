//! One thread's place in one order of the run's events.

use crate::epoch::{Epoch, Tick};
use crate::journal::Journal;
use crate::sync_clock::SyncClock;
use crate::vector_clock::VectorClock;

#[derive(Debug)]
pub(crate) struct Order {
    now: Tick,
    /// Its entry for our own lane lags behind `now`, so that a new epoch unshares no chunk.
    known: VectorClock,
    journal: Journal,
}

impl Order {
    pub fn new(now: Tick) -> Self {
        Self {
            now,
            known: VectorClock::default(),
            journal: Journal::default(),
        }
    }

    #[inline]
    pub fn now(&self) -> Tick {
        self.now
    }

    #[inline]
    pub fn known(&self) -> &VectorClock {
        &self.known
    }

    #[inline]
    pub fn knows(&self, tick: Tick) -> bool {
        self.known.knows(tick) || self.owns(tick)
    }

    #[inline]
    pub fn owns(&self, tick: Tick) -> bool {
        tick.lane() == self.now.lane() && tick.epoch() <= self.now.epoch()
    }

    #[inline]
    pub fn learn_from(&mut self, sync: &SyncClock) {
        let now = self.now.epoch();
        sync.teach(&mut self.known, |news| self.journal.record(news, now));
    }

    pub fn learn(&mut self, tick: Tick) {
        if self.known.learn(tick) {
            self.journal.record(tick, self.now.epoch());
        }
    }

    /// `knows_all` says that the thread has nothing to learn from `sync`.
    #[inline(always)]
    pub fn release(&mut self, sync: &mut SyncClock, knows_all: bool) {
        sync.take_release(&self.known, &mut self.journal, self.now, knows_all);
    }

    #[inline]
    pub fn advance(&mut self, next: Epoch) {
        debug_assert!(next > self.now.epoch());
        self.now = Tick::new(self.now.lane(), next);
    }
}
