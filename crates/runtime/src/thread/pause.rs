//! Work that needs every other thread out of the runtime: exit, fork and the memory limit.
//!
//! Entering costs a thread no fence. The pauser pays instead, with one for the whole process.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::{Entered, Thread, ThreadHandle};
use crate::lock::wait_until;
use crate::os;
use crate::sync::Uses;
use crate::workspace::Presence;

/// A thread may be stuck inside, writing a report to a pipe that no one reads.
const PATIENCE_MILLIS: u64 = 20_000;
/// Forgetting less than this is not worth the races that it loses.
const LEAST_WORTH_DROPPING: usize = 4 << 20;
/// Room for the shadow's next chunk and a new region.
const ADDRESS_SPACE_MARGIN: usize = 128 << 20;

impl Entered {
    pub(super) const LISTS_BETWEEN_MEMORY_CHECKS: usize = 1 << 14;

    /// Returns whether all the others are out.
    pub(super) fn pause_others(&mut self) -> bool {
        let workspaces = &self.detector.workspaces;
        while !workspaces.lock().set_paused(true) {
            self.0.wait_out_pause();
        }
        let others = self.others();
        if !others.is_empty() {
            os::fence_all_threads();
        }
        let deadline = os::monotonic_millis() + PATIENCE_MILLIS;
        others.iter().all(|other| {
            let is_out = || !other.0.is(Presence::Inside);
            wait_until(|| is_out() || os::monotonic_millis() > deadline);
            os::monotonic_millis() <= deadline
        })
    }

    pub(super) fn resume_others(&self) {
        self.detector.workspaces.lock().set_paused(false);
    }

    pub(super) fn others(&self) -> Vec<ThreadHandle> {
        let workspaces = self.detector.workspaces.lock();
        let others = workspaces
            .all()
            .iter()
            .filter(|&&control| !core::ptr::eq(control, self.0.0));
        others.map(|&control| ThreadHandle(control)).collect()
    }

    /// # Safety
    /// The others are paused, or gone with a fork.
    pub(super) unsafe fn for_each_other(
        &mut self,
        mut visit: impl FnMut(&mut Thread, &mut Thread),
    ) {
        for other in self.others() {
            // SAFETY: the thread's owner cannot enter, so we have it to ourselves.
            if let Some(other) = unsafe { other.thread().as_mut() } {
                visit(self, other);
            }
        }
    }

    /// # Safety
    /// The others are paused.
    pub(super) unsafe fn flush_paused(&mut self) {
        let flush = |thread: &mut Thread| {
            thread.flush();
            thread.report_races();
        };
        // SAFETY: the caller's promise.
        unsafe { self.for_each_other(|_, other| flush(other)) };
        flush(self);
    }

    /// Checks every thread's log, and reports what that finds. For the end of the process.
    pub fn flush_all(&mut self) {
        self.visit_others(|_, _| {});
    }

    /// Checks every thread's log, and then visits each other thread while all are kept out. It may
    /// be in a miss routine, so its log must stay as it is.
    pub(super) fn visit_others(&mut self, mut visit: impl FnMut(&mut Thread, &mut Thread)) {
        if self.pause_others() {
            // SAFETY: they are paused.
            unsafe {
                self.flush_paused();
                self.for_each_other(|this, other| {
                    if !other.retired {
                        visit(this, other);
                    }
                });
            }
        }
        self.flush();
        self.report_races();
        self.resume_others();
    }

    /// Stops the others, and asks each in turn until one has an answer.
    pub(super) fn find_in_others<T>(
        &mut self,
        ask: impl Fn(&mut Thread) -> Option<T>,
    ) -> Option<T> {
        let mut answer = None;
        let visit = |_: &mut Thread, other: &mut Thread| {
            if answer.is_none() && !other.retired {
                answer = ask(other);
            }
        };
        if self.pause_others() {
            // SAFETY: they are paused.
            unsafe { self.for_each_other(visit) };
        }
        self.resume_others();
        answer
    }

    /// Keeps the others out, so that the child gets no lock that is held, until one of the two
    /// `after_fork` methods is called. Stay entered until then.
    pub fn before_fork(&mut self) {
        if self.pause_others() {
            // SAFETY: they are paused.
            unsafe { self.flush_paused() };
        }
    }

    pub fn after_fork_in_parent(&mut self) {
        self.resume_others();
    }

    /// The other threads are gone, and all that they did is now in the past.
    pub fn after_fork_in_child(&mut self) {
        os::prepare_fence_all_threads();
        let inherit = |survivor: &mut Thread, other: &mut Thread| {
            if !other.retired {
                let finished = other.finish();
                survivor.join(finished);
                // The fork may have caught it between the filter and the log.
                other.filter.discard();
                other.prepare_for_reuse();
            }
            other.control().set(Presence::Gone);
        };
        // SAFETY: there are no others.
        unsafe { self.for_each_other(inherit) };
        self.detector.races.lock().clear();
        self.detector.excuses.after_fork_in_child();
        self.resume_others();
    }

    /// Near the limit, forgets all past accesses. Clocks stay, so no false report can follow.
    pub(super) fn keep_to_memory_limit(&mut self) {
        let detector = self.detector;
        let Some(limit) = detector.settings.memory_limit else {
            return;
        };
        let is_near = || {
            detector.shadow.size() >= LEAST_WORTH_DROPPING
                && os::memory_use().is_some_and(|used| {
                    used.resident > limit - limit / 8
                        || used.address_space_left < ADDRESS_SPACE_MARGIN
                })
        };
        if is_near() && self.forget_accesses_if(is_near) {
            detector.memory_drops.fetch_add(1, Relaxed);
        }
    }

    /// For the last thread, which comes after all others although it has joined none.
    pub fn forget_all_accesses(&mut self) {
        self.forget_accesses_if(|| true);
    }

    /// Asks `wanted` once the others are paused.
    fn forget_accesses_if(&mut self, wanted: impl Fn() -> bool) -> bool {
        let shadow = &self.detector.shadow;
        let forgets = self.pause_others() && wanted();
        if forgets {
            // SAFETY: the others are paused, and every thread gets a new cache.
            unsafe {
                self.flush_paused();
                shadow.forget_all();
                self.for_each_other(|_, other| other.checker.memory = shadow.new_cache());
            }
            // Their proxies have gone, so no plain access would ever meet these.
            for object in self.detector.syncs.all() {
                object.lock().uses = Uses::default();
            }
            self.checker.memory = shadow.new_cache();
            self.filter.shrink();
            self.rewind_log();
        }
        self.resume_others();
        forgets
    }
}
