//! Fibers: threads of the program that take turns on the system's threads.
//!
//! A [`Thread`] is a workspace and whoever runs on it. Only the latter changes at a switch, so a
//! fiber that is not running takes little more memory than its clock.

use alloc::{sync::Arc, vec::Vec};
use core::mem::swap;
use core::ops::Range;

use deadheat_model::{Fences, ThreadClock, Tick};

use super::Thread;
use super::freed::Twin;
use super::holdings::Discipline;
use super::ignoring::Ignoring;
use super::locks::Held;
use crate::history::LockHistory;
use crate::race::ThreadId;
use crate::site::Site;

/// A fiber that is not running, or a thread whose place a fiber has taken.
pub struct Parked {
    id: ThreadId,
    clock: ThreadClock,
    fences: Fences,
    last_release: Tick,
    held: Vec<Held>,
    discipline: Discipline,
    lock_signature: u32,
    lock_history: Option<Arc<LockHistory>>,
    ignoring: Ignoring,
    twin: Twin,
}

impl Parked {
    pub fn id(&self) -> ThreadId {
        self.id
    }
}

impl Thread {
    /// A fiber that starts after all that this thread has done so far.
    pub fn spawn_fiber(&mut self, site: Site) -> Parked {
        let context = self.called(site).context;
        let start = self.release_all();
        let (id, clock, last_release) = self.detector.new_runner(Some((self, context)), &start);
        self.tick();
        Parked {
            id,
            clock,
            fences: Fences::default(),
            last_release,
            held: Vec::new(),
            discipline: Discipline::default(),
            lock_signature: 0,
            lock_history: None,
            ignoring: Ignoring::default(),
            twin: Twin::default(),
        }
    }

    /// Runs `fiber` from here on, and parks in its place the one that was running. If the switch
    /// `orders`, all that this one has done comes before what that one does next.
    pub fn switch(&mut self, fiber: &mut Parked, orders: bool) {
        let past = orders.then(|| self.release_all());
        if orders {
            self.tick();
        }
        self.exchange(fiber);
        if let Some(past) = past {
            self.heeding(|thread| thread.checker.clock.acquire(&past));
        }
    }

    /// Ends a fiber that is not running. `last_step` runs as that fiber.
    pub fn end_fiber(&mut self, mut fiber: Parked, last_step: impl FnOnce(&mut Self)) {
        self.exchange(&mut fiber);
        last_step(self);
        let finished = self.finish();
        self.discard(finished);
        self.exchange(&mut fiber);
    }

    fn exchange(&mut self, fiber: &mut Parked) {
        self.flush();
        self.report_races();
        self.relock.give_up();
        self.filter.clear();
        self.rewind_log();
        self.last_read = (0, 0, false);

        swap(&mut self.id, &mut fiber.id);
        self.checker.swap_clock(&mut fiber.clock);
        swap(&mut self.fences, &mut fiber.fences);
        swap(&mut self.last_release, &mut fiber.last_release);
        swap(&mut self.held, &mut fiber.held);
        swap(&mut self.discipline, &mut fiber.discipline);
        fiber.lock_signature = self.control().lock_signature.replace(fiber.lock_signature);
        swap(&mut self.lock_history, &mut fiber.lock_history);
        swap(&mut self.ignoring, &mut fiber.ignoring);
        swap(&mut self.twin, &mut fiber.twin);
        self.show_ignoring();
    }

    /// The stack that the thread is on. It is empty if that is not known.
    pub fn stack(&self) -> Range<usize> {
        self.stack.clone()
    }

    pub fn move_to_stack(&mut self, stack: Range<usize>) {
        self.stack = stack;
    }
}
