//! What one thread knows of all the others: acquire and release.

use crate::epoch::{Epoch, Tick};
use crate::journal::Journal;
use crate::sync_clock::SyncClock;
use crate::vector_clock::VectorClock;

#[derive(Debug)]
pub struct ThreadClock {
    now: Tick,
    /// Its entry for our own lane lags behind `now`, so that a new epoch unshares no chunk.
    known: VectorClock,
    journal: Journal,
    has_news: bool,
    aloof: bool,
}

impl ThreadClock {
    pub fn new(now: Tick) -> Self {
        Self {
            now,
            known: VectorClock::default(),
            journal: Journal::default(),
            has_news: true,
            aloof: false,
        }
    }

    #[inline]
    pub fn now(&self) -> Tick {
        self.now
    }

    /// A clock that is aloof neither acquires nor releases. Gives the former setting.
    #[inline]
    pub fn set_aloof(&mut self, aloof: bool) -> bool {
        core::mem::replace(&mut self.aloof, aloof)
    }

    /// Whether `tick` happens before what this thread does next.
    #[inline]
    pub fn knows(&self, tick: Tick) -> bool {
        self.known.knows(tick) || tick.lane() == self.now.lane() && tick.epoch() <= self.now.epoch()
    }

    /// What is known of the first few lanes, or nothing if that has not changed since last time.
    #[inline]
    pub fn take_news(&mut self) -> &[Epoch] {
        if core::mem::take(&mut self.has_news) {
            self.known.near()
        } else {
            &[]
        }
    }

    /// Acquires the last clock of this lane's former thread, which `knows` takes for granted.
    pub fn inherit(&mut self, former: &SyncClock) {
        former.teach(&mut self.known, |news| {
            self.journal.record(news, self.now.epoch())
        });
    }

    #[inline]
    pub fn acquire(&mut self, sync: &SyncClock) {
        if !self.knows(sync.bound()) && !self.aloof {
            self.has_news = true;
            let now = self.now.epoch();
            sync.teach(&mut self.known, |news| self.journal.record(news, now));
        }
    }

    /// Adds this thread's past to `sync`. The caller must [`advance`](Self::advance) before the
    /// thread accesses memory or acquires again.
    #[inline]
    pub fn release(&mut self, sync: &mut SyncClock) {
        self.release_to(sync, self.knows(sync.bound()));
    }

    /// Like [`release`](Self::release), for a thread that has just acquired `sync`.
    #[inline]
    pub fn release_acquired(&mut self, sync: &mut SyncClock) {
        self.release_to(sync, true);
    }

    #[inline(always)]
    fn release_to(&mut self, sync: &mut SyncClock, knows_all: bool) {
        if !self.aloof {
            sync.take_release(&self.known, &mut self.journal, self.now, knows_all);
        }
    }

    /// Like [`release`](Self::release), but `sync` forgets what it knew before.
    #[inline]
    pub fn release_alone(&mut self, sync: &mut SyncClock) {
        if !self.knows(sync.bound()) && !self.aloof {
            sync.clear();
        }
        self.release(sync);
    }

    #[inline]
    pub fn advance(&mut self, next: Epoch) {
        debug_assert!(next > self.now.epoch());
        self.now = Tick::new(self.now.lane(), next);
    }
}
