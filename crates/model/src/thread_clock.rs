//! What one thread knows of all the others: acquire and release.

use alloc::boxed::Box;

use crate::epoch::{Epoch, Tick};
use crate::mode::Mode;
use crate::order::Order;
use crate::second::{Needs, Second};
use crate::sync_clock::SyncClock;

#[derive(Debug)]
pub struct ThreadClock {
    happens_before: Order,
    /// `None` in the default mode.
    pub(crate) second: Option<Box<Second>>,
    has_news: bool,
    aloof: bool,
    /// The thread has looked at something that another can change with no lock and no race.
    pub(crate) has_looked: bool,
}

impl ThreadClock {
    pub fn new(now: Tick) -> Self {
        Self {
            happens_before: Order::new(now),
            second: None,
            has_news: true,
            aloof: false,
            has_looked: false,
        }
    }

    /// For a new clock. All clocks of a run have the same mode.
    pub fn in_mode(mut self, mode: Mode) -> Self {
        let second = || Box::new(Second::new(self.now(), mode == Mode::Predict));
        self.second = (mode != Mode::HappensBefore).then(second);
        self
    }

    #[inline]
    pub fn now(&self) -> Tick {
        self.happens_before.now()
    }

    /// A clock that is aloof neither acquires nor releases. Gives the former setting.
    #[inline]
    pub fn set_aloof(&mut self, aloof: bool) -> bool {
        core::mem::replace(&mut self.aloof, aloof)
    }

    /// Whether `tick` happens before what this thread does next.
    #[inline]
    pub fn knows(&self, tick: Tick) -> bool {
        self.happens_before.knows(tick)
    }

    /// Whether the mode trusts that a tick which the thread [knows](Self::knows) always comes first.
    #[inline]
    pub fn is_sure_of(&self, tick: Tick) -> bool {
        (self.second.as_ref()).is_none_or(|second| second.is_sure_of(tick))
    }

    /// Whether a clock with this [bound](SyncClock::bound) has nothing to teach.
    #[inline]
    pub fn has_taken_in(&self, bound: Tick) -> bool {
        self.knows(bound) && (self.second.as_ref()).is_none_or(|second| second.has_taken_in(bound))
    }

    #[inline]
    pub fn predicts(&self) -> bool {
        (self.second.as_ref()).is_some_and(|second| second.needs.is_some())
    }

    /// Whether it may have learned anything since [`take_news`](Self::take_news).
    pub fn has_news(&self) -> bool {
        self.has_news
    }

    /// What is known and sure of the first few lanes, or nothing if that has not changed.
    #[inline]
    pub fn take_news(&mut self) -> &[Epoch] {
        if !core::mem::take(&mut self.has_news) {
            return &[];
        }
        let known = self.happens_before.known().near();
        match &mut self.second {
            None => known,
            Some(second) => second.sure_part(known),
        }
    }

    /// Makes the next [`take_news`](Self::take_news) tell all.
    #[inline]
    pub fn repeat_news(&mut self) {
        self.has_news = true;
    }

    /// Visits the latest known tick of each lane that has one.
    pub fn visit(&self, mut visit: impl FnMut(Tick)) {
        visit(self.now());
        self.happens_before.known().visit(|tick| {
            if tick.lane() != self.now().lane() {
                visit(tick);
            }
        });
    }

    /// For the default mode. The caller must also teach it all that was known at `tick`.
    pub fn learn(&mut self, tick: Tick) {
        self.has_news = true;
        self.happens_before.learn(tick);
    }

    /// Acquires the last clock of this lane's former thread, which `knows` takes for granted.
    pub fn inherit(&mut self, former: &SyncClock) {
        let [first, other] = former.parts();
        self.happens_before.learn_from(first);
        if let Some(second) = &mut self.second {
            second.inherit(other);
        }
    }

    #[inline]
    pub fn acquire(&mut self, sync: &SyncClock) {
        self.acquire_with(sync, Second::acquire);
        self.has_looked = true;
    }

    /// Like [`acquire`](Self::acquire), but it only happened to come after the release.
    #[inline]
    pub fn acquire_lock(&mut self, lock: &SyncClock) {
        self.acquire_with(lock, Second::acquire_lock);
    }

    #[inline(always)]
    fn acquire_with(&mut self, sync: &SyncClock, also: fn(&mut Second, &SyncClock)) {
        if self.second.is_some() {
            self.acquire_both(sync, also);
        } else if !self.knows(sync.bound()) && !self.aloof {
            self.has_news = true;
            self.happens_before.learn_from(sync);
        }
    }

    #[inline(never)]
    fn acquire_both(&mut self, sync: &SyncClock, also: fn(&mut Second, &SyncClock)) {
        if self.has_taken_in(sync.bound()) || self.aloof {
            return;
        }
        let [first, other] = sync.parts();
        self.has_news = true;
        if !self.knows(first.bound()) {
            self.happens_before.learn_from(first);
        }
        if let Some(second) = &mut self.second {
            also(second, other);
        }
    }

    /// Adds this thread's past to `sync`. The caller must [`advance`](Self::advance) before the
    /// thread accesses memory or acquires again.
    #[inline]
    pub fn release(&mut self, sync: &mut SyncClock) {
        self.release_to(sync, self.knows(sync.bound()), Second::has_taken_in);
    }

    /// Like [`release`](Self::release), for a thread that has just acquired `sync`.
    #[inline]
    pub fn release_acquired(&mut self, sync: &mut SyncClock) {
        self.release_to(sync, true, |_, _| true);
    }

    /// The counterpart of [`acquire_lock`](Self::acquire_lock).
    #[inline]
    pub fn release_lock(&mut self, lock: &mut SyncClock) {
        let knows_all = |second: &Second, bound| second.order.knows(bound);
        self.release_to(lock, self.knows(lock.bound()), knows_all);
    }

    #[inline(always)]
    fn release_to(
        &mut self,
        sync: &mut SyncClock,
        knows_all: bool,
        also: fn(&Second, Tick) -> bool,
    ) {
        if self.aloof {
            return;
        }
        match self.second {
            None => self.happens_before.release(sync, knows_all),
            Some(_) => self.release_both(sync, also),
        }
    }

    #[inline(never)]
    fn release_both(&mut self, sync: &mut SyncClock, knows_all: fn(&Second, Tick) -> bool) {
        sync.change_parts(|[first, other]| {
            let order = &mut self.happens_before;
            order.release(first, order.knows(first.bound()));
            if let Some(second) = &mut self.second {
                let knows_all = knows_all(second, other.bound());
                second.order.release(other, knows_all);
            }
        });
    }

    /// Like [`release`](Self::release), but `sync` forgets what it knew before.
    #[inline]
    pub fn release_alone(&mut self, sync: &mut SyncClock) {
        if !self.has_taken_in(sync.bound()) && !self.aloof {
            sync.clear();
        }
        self.release(sync);
    }

    /// The thread has read an atomic with no acquire. A reordering must give it the same value.
    #[inline]
    pub(crate) fn read_relaxed(&mut self, atomic: &SyncClock) {
        if let Some(second) = self.predicting() {
            second.acquire(atomic.parts()[1]);
            self.has_news = true;
        }
    }

    /// The counterpart of [`read_relaxed`](Self::read_relaxed). If the clock
    /// [predicts](Self::predicts), the caller must [`advance`](Self::advance).
    #[inline]
    pub(crate) fn write_relaxed(&mut self, atomic: &mut SyncClock) {
        if let Some(second) = self.predicting() {
            atomic.change_parts(|[_, other]| {
                let knows_all = second.has_taken_in(other.bound());
                second.order.release(other, knows_all);
            });
        }
    }

    #[inline]
    fn predicting(&mut self) -> Option<&mut Second> {
        (self.second.as_deref_mut()).filter(|second| second.needs.is_some() && !self.aloof)
    }

    /// For a look at an atomic or the like that found nothing to acquire.
    #[inline]
    pub fn note_look(&mut self) {
        self.has_looked = true;
    }

    /// For whoever adds to them.
    pub(crate) fn needs(&mut self) -> Option<&mut Needs> {
        self.has_news = true;
        self.second.as_mut()?.needs.as_mut()
    }

    #[inline]
    pub fn advance(&mut self, next: Epoch) {
        self.happens_before.advance(next);
        if let Some(second) = &mut self.second {
            second.order.advance(next);
        }
    }
}
