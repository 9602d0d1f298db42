//! The clock of a mutex, an atomic or any other thing that passes order between threads.

use crate::epoch::Tick;
use crate::journal::{Journal, Snapshot};
use crate::vector_clock::{NEAR_LANES, VectorClock};

#[derive(Clone, Debug)]
enum Content {
    Own(VectorClock),
    Borrowed(Snapshot),
}

#[derive(Clone, Debug, Default)]
pub struct SyncClock {
    bound: Tick,
    content: Content,
}

impl Default for Content {
    fn default() -> Self {
        Self::Own(VectorClock::default())
    }
}

impl SyncClock {
    /// Whoever knows this tick has nothing to learn here.
    #[inline]
    pub fn bound(&self) -> Tick {
        self.bound
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bound == Tick::ORIGIN
    }

    pub fn clear(&mut self) {
        if !self.is_empty() {
            *self = Self::default();
        }
    }

    /// Lets go of the releasing thread's journal, for a clock that may be kept long.
    pub fn detach(&mut self) {
        self.own();
    }

    /// Whether `tick` happens before whoever acquires this. It detaches the clock.
    pub fn knows(&mut self, tick: Tick) -> bool {
        self.own().knows(tick)
    }

    /// Adds all that `other` knows.
    pub fn join(&mut self, other: &Self) {
        if self.is_empty() {
            self.clone_from(other);
        } else if !other.is_empty() {
            other.teach(self.own(), |_| {});
            if self.bound != other.bound {
                self.bound = Tick::NEVER;
            }
        }
    }

    #[inline]
    pub(crate) fn teach(&self, clock: &mut VectorClock, on_news: impl FnMut(Tick)) {
        match &self.content {
            Content::Own(own) => clock.join(own, on_news),
            Content::Borrowed(snapshot) => snapshot.teach(clock, on_news),
        }
    }

    /// Adds a thread's clock. `knows_all` says that the thread has nothing to learn here.
    #[inline]
    pub(crate) fn take_release(
        &mut self,
        clock: &VectorClock,
        journal: &mut Journal,
        now: Tick,
        knows_all: bool,
    ) {
        self.bound = if knows_all { now } else { Tick::NEVER };
        if clock.is_small() && now.lane().index() < NEAR_LANES {
            let own = self.own();
            own.join(clock, |_| {});
            own.learn(now);
        } else if !knows_all {
            journal.snapshot(clock, now).teach(self.own(), |_| {});
        } else {
            if let Content::Borrowed(old) = &mut self.content
                && journal.refresh(old, now)
            {
                return;
            }
            self.content = Content::Borrowed(journal.snapshot(clock, now));
        }
    }

    #[inline]
    fn own(&mut self) -> &mut VectorClock {
        if let Content::Borrowed(snapshot) = &self.content {
            let mut clock = VectorClock::default();
            snapshot.teach(&mut clock, |_| {});
            self.content = Content::Own(clock);
        }
        match &mut self.content {
            Content::Own(clock) => clock,
            Content::Borrowed(_) => unreachable!("just replaced"),
        }
    }
}
