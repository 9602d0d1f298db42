//! What a thread has learned, in order, so that a join costs what changed.
//!
//! The idea is that of tree clocks (Mathur et al., arXiv 2201.06325): whoever knows a thread's
//! epoch knows all that the thread knew when that epoch ended. We keep a list in place of the
//! tree. A release then only points into the list, and an acquire walks it back to the last
//! epoch of that thread that it has seen.

use alloc::sync::Arc;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::epoch::{Epoch, Tick};
use crate::vector_clock::VectorClock;

const ENTRIES: usize = 32;

/// Only the owner writes an entry, once, before it hands out a snapshot that includes it.
#[derive(Debug, Default)]
struct Entry {
    news: AtomicU64,
    learned_in: AtomicU64,
}

#[derive(Debug)]
struct Page {
    base: VectorClock,
    base_taken_in: Epoch,
    entries: [Entry; ENTRIES],
}

/// A thread's own journal. It is empty until a snapshot is wanted, and again whenever it fills.
#[derive(Debug, Default)]
pub(crate) struct Journal {
    page: Option<Arc<Page>>,
    length: usize,
    was_asked: bool,
}

/// A thread's clock as it was at one release.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    page: Arc<Page>,
    length: usize,
    released: Tick,
}

impl Journal {
    /// Returns whether further news is of use.
    #[inline]
    pub fn record(&mut self, news: Tick, now: Epoch) -> bool {
        let Some(page) = &self.page else { return false };
        match page.entries.get(self.length) {
            Some(entry) => {
                entry.news.store(news.to_bits(), Relaxed);
                entry.learned_in.store(now.0, Relaxed);
                self.length += 1;
            }
            None => *self = Self::default(),
        }
        self.page.is_some()
    }

    /// Whether a page may pay. It does not for one release, which is all that many threads make.
    #[inline]
    pub fn is_worth_keeping(&mut self) -> bool {
        core::mem::replace(&mut self.was_asked, true) || self.page.is_some()
    }

    pub fn snapshot(&mut self, clock: &VectorClock, now: Tick) -> Snapshot {
        let page = self.page.get_or_insert_with(|| {
            Arc::new(Page {
                base: clock.clone(),
                base_taken_in: now.epoch(),
                entries: Default::default(),
            })
        });
        Snapshot {
            page: page.clone(),
            length: self.length,
            released: now,
        }
    }

    /// Brings a snapshot of this journal's page up to date, which spares two atomic operations.
    /// Returns false for a snapshot of any other page.
    #[inline]
    pub fn refresh(&self, snapshot: &mut Snapshot, now: Tick) -> bool {
        let ours = self
            .page
            .as_ref()
            .is_some_and(|page| Arc::ptr_eq(page, &snapshot.page));
        if ours {
            (snapshot.length, snapshot.released) = (self.length, now);
        }
        ours
    }
}

impl Snapshot {
    /// Makes `clock` learn all that this snapshot knows.
    pub fn teach(&self, clock: &mut VectorClock, mut on_news: impl FnMut(Tick) -> bool) {
        let seen = clock.get(self.released.lane());
        if seen >= self.released.epoch() {
            return;
        }
        if seen < self.page.base_taken_in {
            clock.join(&self.page.base, &mut on_news);
        }
        let unseen = (self.page.entries[..self.length].iter().rev())
            .take_while(|entry| Epoch(entry.learned_in.load(Relaxed)) > seen)
            .map(|entry| Tick::from_bits(entry.news.load(Relaxed)));
        for tick in unseen.chain([self.released]) {
            if clock.learn(tick) {
                on_news(tick);
            }
        }
    }
}
