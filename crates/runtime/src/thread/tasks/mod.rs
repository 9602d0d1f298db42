//! Tasks: threads of a language's own, such as goroutines, which come by the million.
//!
//! A task is little more than a clock. To access memory it is *mounted* on a *carrier*, an ordinary
//! [`Thread`] that lends it a filter and a log. Tasks take no locks and are never joined. A process
//! has either tasks or threads, not both.
#![allow(unsafe_code)]

mod census;
mod witnesses;
mod world;

use alloc::boxed::Box;
use core::ops::Range;
use core::ptr::NonNull;

use deadheat_model::{AccessKind, Epoch, SyncClock, ThreadClock, Tick};

use super::{Entered, Thread, ThreadHandle};
use crate::detector::Detector;
use crate::history::Description;
use crate::race::{ThreadId, ThreadInfo};
use crate::roster::State;
use crate::site::Site;

/// Used by one system thread at a time, inside the runtime.
pub struct Task(NonNull<State>);

/// How a task's clock and that of an address meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exchange {
    Acquire,
    /// The address forgets all earlier releases.
    Release,
    /// The address keeps the earlier releases too.
    Merge,
    /// A release, and then an acquire of what the address held before.
    Swap,
}

impl Task {
    #[inline]
    fn state(&mut self) -> &mut State {
        // SAFETY: the roster's pointer is followed only while the task's user is out of the runtime.
        unsafe { self.0.as_mut() }
    }

    /// Announces an access or an atomic operation by `carrier`, on which the task is mounted. One
    /// that only adds to the log needs none.
    #[inline]
    pub fn will_access(&mut self, carrier: &Thread) {
        self.state().last_used = carrier.checker.clock.now();
    }
}

impl Detector {
    pub fn new_carrier(&'static self) -> ThreadHandle {
        let handle = self.adopt_thread();
        let mut carrier = handle.enter().expect("a new thread is outside");
        carrier
            .checker
            .swap_clock(&mut ThreadClock::new(Tick::ORIGIN));
        handle
    }

    pub(crate) fn thread_of(&self, epoch: Epoch) -> ThreadId {
        let task = self.roster.lock().task_at(self.epochs.tick(epoch));
        task.unwrap_or_else(|| self.epochs.thread(epoch))
    }

    pub(crate) fn task_info(&self, task: ThreadId) -> Option<ThreadInfo> {
        let (created, finished) = self.roster.lock().origin(task)?;
        Some(ThreadInfo {
            name: None,
            via: None,
            created: created.map(|(by, at)| (by, self.contexts.get(at).stack)),
            finished,
        })
    }
}

impl Entered {
    /// A task that starts after all that its `creator`, if it has one, has done so far. That is
    /// mounted here.
    pub fn spawn_task(&mut self, site: Site, creator: Option<&mut Task>) -> Task {
        let context = self
            .label(Description::new(site, AccessKind::Read, None))
            .context();
        let mut start = SyncClock::default();
        let creator = creator.map(|creator| {
            self.flush();
            self.checker.clock.release(&mut start);
            self.tick();
            creator.state().id
        });
        let detector = self.detector;
        if detector.roster.lock().needs_census() {
            // `start` is left out of it, but knows no more than the creator does.
            self.take_census();
        }
        let mut roster = detector.roster.lock();
        let knowledge = creator.map(|_| &self.checker.clock);
        let (id, now, last_used) = roster.admit(&detector.epochs, knowledge, creator, context);
        let state = NonNull::from(Box::leak(Box::new(State {
            id,
            clock: ThreadClock::new(now),
            last_used,
        })));
        roster.seat(now.lane(), state);
        drop(roster);
        let mut task = Task(state);
        task.state().clock.acquire(&start);
        task
    }
}

impl Thread {
    /// `stack` is what the host is given to unwind.
    #[inline]
    pub fn mount(&mut self, task: &mut Task, stack: Range<usize>) {
        let state = task.state();
        self.checker.swap_clock(&mut state.clock);
        self.last_release = state.last_used;
        self.last_read = (0, 0, false);
        self.stack = stack;
    }

    /// Leaves the task in an epoch that has no access yet.
    #[inline]
    pub fn unmount(&mut self, task: &mut Task) {
        let state = task.state();
        if state.last_used == self.checker.clock.now() || !self.control().logged().is_empty() {
            self.flush();
            self.tick();
        }
        state.last_used = self.last_release;
        self.checker.swap_clock(&mut state.clock);
        self.stack = 0..0;
    }

    /// For a task that is not mounted.
    pub fn end_task(&mut self, mut task: Task) {
        let state = task.state();
        (self.detector.roster.lock()).dismiss(state.clock.now(), state.last_used);
        // SAFETY: the state came from a box, and the roster has let go of it.
        drop(unsafe { Box::from_raw(task.0.as_ptr()) });
    }

    /// Stands for the mounted task's calls in progress.
    #[inline]
    pub fn set_signature(&self, signature: u32) {
        self.control().signature.set(signature);
    }

    /// For the mounted task.
    #[inline]
    pub fn synchronise(&mut self, address: usize, how: Exchange) {
        if how == Exchange::Acquire {
            if let Some(object) = self.detector.syncs.find(address)
                && !object
                    .peek(|| ())
                    .is_some_and(|(_, _, bound)| self.checker.clock.knows(bound))
            {
                self.flush();
                self.checker.clock.acquire(&object.lock().clock);
            }
            return;
        }
        self.detector.syncs.prefetch(address);
        self.flush();
        let object = self.sync_object(address);
        let former = release(&mut self.checker.clock, &mut object.lock().clock, how);
        self.tick();
        if let Some(former) = former {
            self.checker.clock.acquire(&former);
        }
    }

    /// For a task that is not mounted.
    #[inline]
    pub fn synchronise_task(&mut self, task: &mut Task, address: usize, how: Exchange) {
        let state = task.state();
        if how == Exchange::Acquire {
            if let Some(object) = self.detector.syncs.find(address) {
                state.clock.acquire(&object.lock().clock);
            }
            return;
        }
        let former = release(
            &mut state.clock,
            &mut self.sync_object(address).lock().clock,
            how,
        );
        state.last_used = state.clock.now();
        // The roster tells whose an epoch is. A run has no room for the number of every task.
        (state.clock).advance(self.detector.epochs.after(state.last_used, self.id));
        if let Some(former) = former {
            state.clock.acquire(&former);
        }
    }

    /// The memory is new. No log or filter may hold a use of it: see [`Entered::end_epochs`].
    #[inline]
    pub fn reuse(&mut self, range: Range<usize>) {
        let detector = self.detector;
        detector.shadow.forget(&mut self.checker, range.clone());
        detector.syncs.forget(range, &mut self.spare_objects);
    }

    /// The same for room that small objects are about to fill. The ranges are in ascending order.
    #[inline]
    pub fn reuse_for_small_objects(&mut self, ranges: impl Iterator<Item = Range<usize>>) {
        let (detector, spare) = (self.detector, &mut self.spare_objects);
        let ranges = ranges.inspect(|range| detector.syncs.forget(range.clone(), spare));
        detector.shadow.vacate(&mut self.checker, ranges);
    }
}

/// Gives what is left to acquire in the next epoch.
#[inline(always)]
fn release(clock: &mut ThreadClock, sync: &mut SyncClock, how: Exchange) -> Option<SyncClock> {
    let former =
        (how == Exchange::Swap && !clock.knows(sync.bound())).then(|| core::mem::take(sync));
    match how {
        Exchange::Release => clock.release_alone(sync),
        _ => clock.release(sync),
    }
    former
}
