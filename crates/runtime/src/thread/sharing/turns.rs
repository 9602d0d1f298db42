//! The sections and chunks that a thread runs one after another.
//!
//! They share the thread's private variables, which may carry any order from one to the next. So the
//! thread keeps its one clock, and other threads see nothing new. It only checks each turn against
//! its earlier ones since its last release: had another thread run those, nothing would order them.

use crate::shadow::Turns;
use crate::thread::Thread;

impl Thread {
    /// Starts a turn from `site`. If it `looks_back`, what the thread has just done is another turn.
    pub fn next_turn(&mut self, site: usize, looks_back: bool) {
        let Some(payer) = self.sharing.as_mut().and_then(|it| it.admit(site)) else {
            return self.end_turns();
        };
        self.settle_conflicts();
        let before = self.checker.clock.now();
        let going_on = (self.checker.turns).filter(|turns| turns.now == before.epoch());
        self.tick();
        // A scan takes all of its own run of epochs for ordered.
        let now = self.detector.epochs.first(before.lane(), self.id);
        self.checker.clock.advance(now);
        let first = match going_on {
            Some(turns) => turns.first,
            None if looks_back => before.epoch(),
            None => now,
        };
        self.checker.open_turns(Turns { first, now });
        if let Some(sharing) = &mut self.sharing {
            sharing.payer = Some(payer);
        }
    }

    #[inline]
    pub fn end_turns(&mut self) {
        self.settle_conflicts();
        if self.checker.turns.is_some() {
            self.checker.close_turns();
            if let Some(sharing) = &mut self.sharing {
                sharing.payer = None;
            }
        }
    }

    /// True the first time that the thread asks of `site`.
    pub fn is_first_visit(&mut self, site: usize) -> bool {
        (self.sharing.as_mut()).is_some_and(|sharing| {
            let tally = &mut sharing.tallies[usize::from(super::tally_of(site))];
            !core::mem::replace(&mut tally.is_visited, true)
        })
    }

    /// Changes whenever the thread takes a lock.
    pub fn locks_taken(&self) -> usize {
        (self.lock_history.as_ref()).map_or(0, |history| history.count())
    }
}
