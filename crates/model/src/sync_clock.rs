//! The clock of a mutex, an atomic or any other thing that passes order between threads.

use alloc::boxed::Box;

use crate::epoch::Tick;
use crate::far::NEAR_LANES;
use crate::journal::{Journal, Snapshot};
use crate::vector_clock::VectorClock;

#[derive(Clone, Debug)]
enum Content {
    Own(VectorClock),
    Borrowed(Snapshot),
    /// Happens-before, and the [second order](crate::second) of the other modes.
    Pair(Box<[SyncClock; 2]>),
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
        match &mut self.content {
            Content::Pair(parts) => parts.iter_mut().for_each(Self::detach),
            _ => _ = self.own(),
        }
    }

    /// Forgets its part of happens-before.
    pub fn keep_second_order(&mut self) {
        self.change_parts(|[first, _]| first.clear());
    }

    /// The clock of each order. A clock that is no pair serves for both.
    pub(crate) fn parts(&self) -> [&Self; 2] {
        match &self.content {
            Content::Pair(parts) => parts.each_ref(),
            _ => [self; 2],
        }
    }

    pub(crate) fn change_parts(&mut self, change: impl FnOnce(&mut [Self; 2])) {
        if !matches!(self.content, Content::Pair(_)) {
            self.content = Content::Pair(Box::new([self.clone(), self.clone()]));
        }
        if let Content::Pair(parts) = &mut self.content {
            change(parts);
            let [first, second] = parts.each_ref().map(Self::bound);
            self.bound = if first == second { first } else { Tick::NEVER };
        }
    }

    /// Whether `tick` happens before whoever acquires this. It detaches the clock.
    pub fn knows(&mut self, tick: Tick) -> bool {
        match &mut self.content {
            Content::Pair(parts) => parts[0].knows(tick),
            _ => self.own().knows(tick),
        }
    }

    /// For a clock whose [bound](Self::bound) is in a lane that will go on without having seen it.
    pub fn drop_bound(&mut self) {
        self.detach();
        self.bound = Tick::NEVER;
    }

    /// Visits the latest known tick of each lane that has one.
    pub fn visit(&self, visit: impl FnMut(Tick)) {
        let mut clock = VectorClock::default();
        self.teach(&mut clock, |_| false);
        clock.visit(visit);
    }

    /// Adds all that `other` knows.
    pub fn join(&mut self, other: &Self) {
        if self.is_empty() {
            self.clone_from(other);
        } else if let Content::Pair(others) = &other.content {
            self.change_parts(|[first, second]| {
                first.join(&others[0]);
                second.join(&others[1]);
            });
        } else if !other.is_empty() {
            other.teach(self.own(), |_| false);
            if self.bound != other.bound {
                self.bound = Tick::NEVER;
            }
        }
    }

    #[inline]
    pub(crate) fn teach(&self, clock: &mut VectorClock, on_news: impl FnMut(Tick) -> bool) {
        match &self.content {
            Content::Own(own) => clock.join(own, on_news),
            Content::Borrowed(snapshot) => snapshot.teach(clock, on_news),
            Content::Pair(_) => unreachable!("each order is taught by its own part"),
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
        let is_small = clock.is_small() && now.lane().index() < NEAR_LANES;
        if is_small || !knows_all && !journal.is_worth_keeping() {
            let own = self.own();
            own.join(clock, |_| false);
            own.learn(now);
        } else if !knows_all {
            journal.snapshot(clock, now).teach(self.own(), |_| false);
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
            snapshot.teach(&mut clock, |_| false);
            self.content = Content::Own(clock);
        }
        match &mut self.content {
            Content::Own(clock) => clock,
            _ => unreachable!("it is no pair, and was just made its own"),
        }
    }
}
