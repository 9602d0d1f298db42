//! A barrier orders what comes before a round with what comes after it.
//!
//! One clock would not do: a quick thread arrives for the next round before a slow one has left
//! this one, and the slow one would take the work between the rounds as ordered.

use crate::sync_clock::SyncClock;
use crate::thread_clock::ThreadClock;

#[derive(Debug, Default)]
pub struct Barrier {
    parties: u32,
    arrived: u32,
    inside: u32,
    /// More threads have been inside than a round takes, so we cannot tell who met whom.
    crowded: bool,
    all_arrivals: SyncClock,
    finished_rounds: SyncClock,
}

impl Barrier {
    pub fn new(parties: u32) -> Self {
        Self {
            parties,
            ..Self::default()
        }
    }

    /// Makes the barrier anew. Threads that have yet to depart keep the order of their round.
    pub fn set_parties(&mut self, parties: u32) {
        match self.is_occupied() {
            true => self.parties = parties,
            false => *self = Self::new(parties),
        }
    }

    /// Whether some thread has arrived and not yet departed.
    pub fn is_occupied(&self) -> bool {
        self.inside > 0
    }

    /// The caller then advances the thread's clock.
    pub fn arrive(&mut self, thread: &mut ThreadClock) {
        thread.release(&mut self.all_arrivals);
        self.inside = self.inside.saturating_add(1);
        self.crowded |= self.inside > self.parties;
        self.arrived += 1;
        if self.arrived >= self.parties {
            self.arrived = 0;
            self.finished_rounds.clone_from(&self.all_arrivals);
        }
    }

    pub fn depart(&mut self, thread: &mut ThreadClock) {
        self.inside = self.inside.saturating_sub(1);
        thread.acquire(if self.crowded {
            &self.all_arrivals
        } else {
            &self.finished_rounds
        });
    }
}
