//! A thread's start and end.
#![allow(unsafe_code)]

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::{AccessKind, Ending, Fences, SyncClock, ThreadClock, Tick};

use super::ignoring::Ignoring;
use super::relock::Relock;
use super::{Entered, Thread, ThreadHandle};
use crate::detector::Detector;
use crate::history::Description;
use crate::race::ThreadId;
use crate::registry::FreeLane;
use crate::shadow::{Batch, Checker};
use crate::site::Site;
use crate::stamp::ContextId;
use crate::sync::SpareObjects;
use crate::workspace::{Filter, Presence};

/// What is left of a thread, to be passed to [`Thread::join`] or [`Thread::discard`].
pub struct Finished {
    clock: SyncClock,
    last: Tick,
    release_before: Tick,
}

impl Detector {
    /// A thread with no creator: the first, or one that was running before we met it.
    pub fn adopt_thread(&'static self) -> ThreadHandle {
        self.new_thread(None, &SyncClock::default())
    }

    /// The number and the clock of a new thread or fiber, and the last release in its lane.
    pub(super) fn new_runner(
        &'static self,
        creator: Option<(&Thread, ContextId)>,
        start: &SyncClock,
    ) -> (ThreadId, ThreadClock, Tick) {
        let mut registry = self.registry.lock();
        let id =
            registry.add(creator.map(|(creator, context)| {
                (creator.id, context, creator.checker.clock.now().epoch())
            }));
        let lane = registry.take_lane(creator.map(|(creator, _)| &creator.checker.clock));
        drop(registry);
        let own_lane = lane.last_release.lane();
        let now = Tick::new(own_lane, self.epochs.first(own_lane, id));
        let mut clock = ThreadClock::new(now).in_mode(self.settings.mode);
        clock.acquire(start);
        clock.inherit(&lane.clock);
        (id, clock, lane.last_release)
    }

    fn new_thread(
        &'static self,
        creator: Option<(&Thread, ContextId)>,
        start: &SyncClock,
    ) -> ThreadHandle {
        let control = self.workspaces.lock().take();
        let handle = ThreadHandle(control);
        if creator.is_none() {
            // No creator is inside on our behalf, to make a pauser wait.
            control.set(Presence::Inside);
            handle.wait_out_pause();
        }
        let (id, clock, last_release) = self.new_runner(creator, start);

        let former = handle.thread();
        // SAFETY: the pool gave us the block, so its former thread, if any, has retired.
        let (filter, memory, spare_objects) =
            match (!former.is_null()).then(|| unsafe { Box::from_raw(former) }) {
                Some(former) => (former.filter, former.checker.memory, former.spare_objects),
                None => (
                    Filter::new(control),
                    self.shadow.new_cache(),
                    SpareObjects::default(),
                ),
            };
        let index = self.contexts.index();
        let mut thread = Box::new(Thread {
            detector: self,
            id,
            checker: Checker::new(clock, &self.epochs, memory),
            fences: Fences::default(),
            filter,
            batch: Batch::new(),
            shared_accesses: Vec::new(),
            spare_objects,
            index,
            checked: 0,
            last_release,
            last_read: (0, 0, false),
            held: Vec::new(),
            discipline: Default::default(),
            relock: Relock::new(),
            lock_history: None,
            ignoring: Ignoring::default(),
            twin: Default::default(),
            sharing: None,
            stack: 0..0,
            retired: false,
        });
        thread.use_index(index);
        thread.check_next_access_at_once();
        control.reset_for_new_thread();
        thread.show_ignoring();
        control.thread.store(Box::into_raw(thread).cast(), Relaxed);
        control.set(Presence::Outside);
        handle
    }
}

impl Thread {
    /// A thread that starts after all that this one has done so far.
    pub fn spawn(&mut self, site: Site) -> ThreadHandle {
        let context = self
            .label(Description::new(site, AccessKind::Read, None))
            .context();
        let start = self.release_all();
        let child = self.detector.new_thread(Some((self, context)), &start);
        self.tick();
        child
    }

    pub(super) fn release_all(&mut self) -> SyncClock {
        self.flush();
        let mut clock = SyncClock::default();
        self.heeding(|thread| thread.checker.clock.release(&mut clock));
        clock
    }

    /// Takes over memory that an earlier thread may have had. The two ranges may overlap.
    pub fn set_stack(&mut self, stack: Range<usize>, tls: Range<usize>) {
        self.forget(stack.clone());
        self.forget(tls.clone());
        self.stack = stack.clone();
        let mut registry = self.detector.registry.lock();
        let details = registry.details(self.id);
        (details.stack, details.tls) = (stack, tls);
    }

    pub fn set_name(&self, name: &str) {
        self.detector.set_thread_name(self.id, name);
    }

    /// The thread's last step but for [`Self::discard`] and [`Entered::retire`].
    pub fn finish(&mut self) -> Finished {
        let mut clock = self.release_all();
        clock.detach();
        self.end_segment(Ending::Thread);
        self.detector.registry.lock().finish(self.id);
        Finished {
            clock,
            last: self.checker.clock.now(),
            release_before: self.last_release,
        }
    }

    pub fn join(&mut self, finished: Finished) {
        self.flush();
        self.heeding(|thread| thread.checker.clock.acquire(&finished.clock));
        self.free_lane(finished.last, finished.clock);
    }

    /// For a thread that no one will join.
    pub fn discard(&mut self, finished: Finished) {
        self.detector.epochs.orphan(finished.last);
        self.free_lane(finished.release_before, finished.clock);
    }

    fn free_lane(&self, last_release: Tick, clock: SyncClock) {
        self.detector.registry.lock().free_lanes.push(FreeLane {
            last_release,
            clock,
        });
    }

    pub(super) fn prepare_for_reuse(&mut self) {
        self.filter.shrink();
        self.rewind_log();
        self.retired = true;
        self.detector.workspaces.lock().give(self.control());
    }
}

impl Entered {
    /// Gives a finished thread's memory to the next. `detach` must stop all use of its handle.
    pub fn retire(mut self, detach: impl FnOnce()) {
        self.report_races();
        self.prepare_for_reuse();
        let (control, host) = (self.control(), self.detector.host);
        core::mem::forget(self);
        detach();
        let deferred = control.signal_deferred.swap(false, Relaxed);
        control.set(Presence::Gone);
        if deferred {
            host.resume_signals();
        }
    }
}
