//! Finds out which finished tasks the shadow still names, and frees the lanes of the others.
//!
//! A lane that no record names can pass to any task: whoever then seems to know its old epochs has
//! no use for them. So no task is ever ordered after another for want of room.
#![allow(unsafe_code)]

use alloc::{vec, vec::Vec};

use deadheat_model::{Epoch, Tick};

use super::witnesses::Witnesses;
use crate::epochs::Epochs;
use crate::roster::Roster;
use crate::shadow::Pile;
use crate::stamp::{PROXY_EPOCH, Stamp};
use crate::thread::Entered;

/// The epochs that some record names.
struct Tally<'a> {
    epochs: &'a Epochs,
    roster: &'a mut Roster,
    /// The latest in each lane.
    latest: Vec<Epoch>,
    previous: Epoch,
    work: usize,
}

impl Tally<'_> {
    #[inline]
    fn add(&mut self, stamp: Stamp) {
        self.work += 1;
        let epoch = stamp.epoch();
        if epoch == PROXY_EPOCH || core::mem::replace(&mut self.previous, epoch) == epoch {
            return;
        }
        let lane = self.epochs.tick(epoch).lane().index();
        self.latest[lane] = self.latest[lane].max(epoch);
        let course = &mut self.roster.courses[lane];
        if let Some(position) = course.position(epoch) {
            course.tenures[position].named = true;
        }
    }
}

impl Entered {
    #[cold]
    pub(super) fn take_census(&mut self) {
        if self.pause_others() && self.detector.roster.lock().needs_census() {
            // SAFETY: the others are paused.
            unsafe {
                self.flush_paused();
                self.count_paused();
            }
        }
        self.resume_others();
    }

    /// # Safety
    /// The others are paused.
    unsafe fn count_paused(&mut self) {
        let detector = self.detector;
        let roster = &mut *detector.roster.lock();
        let mut tally = Tally {
            epochs: &detector.epochs,
            latest: vec![Epoch::ORIGIN; roster.courses.len()],
            previous: Epoch::ORIGIN,
            work: roster.courses.len(),
            roster,
        };
        let piles = detector
            .shadow
            .walk(&mut self.checker, |stamp| tally.add(stamp));
        // SAFETY: the caller's promise.
        unsafe { self.thin(&piles, &mut tally) };
        for object in detector.syncs.all() {
            object
                .lock()
                .uses
                .stamps()
                .for_each(|stamp| tally.add(stamp));
            tally.work += 4;
        }
        let Tally { latest, work, .. } = tally;
        for (course, latest) in roster.courses.iter_mut().zip(latest) {
            course.last_used = latest;
        }
        let is_abandoned = |bound: Tick| {
            let course = &roster.courses[bound.lane().index()];
            bound != Tick::NEVER && course.task.is_none() && bound.epoch() > course.last_used
        };
        for object in detector.syncs.all() {
            let clock = &mut object.lock().clock;
            if is_abandoned(clock.bound()) {
                clock.drop_bound();
            }
        }
        roster.close_census(work);
    }

    /// Takes from the piles the records that others can stand for, and counts the rest.
    ///
    /// # Safety
    /// The others are paused.
    unsafe fn thin(&mut self, piles: &[Pile], tally: &mut Tally) {
        let detector = self.detector;
        let finished = |stamp: Stamp| {
            let tick = detector.epochs.tick(stamp.epoch());
            let course = &tally.roster.courses[tick.lane().index()];
            let position = course
                .position(tick.epoch())
                .filter(|_| tick != Tick::NEVER)?;
            (!course.is_running(position)).then_some(tick)
        };
        let records = piles.iter().flat_map(Pile::records);
        let ticks = records.filter_map(|(_, stamp)| finished(stamp));
        let mut witnesses = Witnesses::new(ticks.collect(), tally.roster.courses.len());

        for task in tally.roster.courses.iter().filter_map(|course| course.task) {
            // SAFETY: the task's user is paused, or is us.
            witnesses.ask(|visit| unsafe { task.as_ref() }.clock.visit(visit));
        }
        witnesses.ask(|visit| self.checker.clock.visit(visit));
        // SAFETY: the caller's promise.
        unsafe {
            self.for_each_other(|_, other| witnesses.ask(|visit| other.checker.clock.visit(visit)))
        };
        for object in detector.syncs.all() {
            witnesses.ask(|visit| object.lock().clock.visit(visit));
        }

        let classes = witnesses.classes();
        for pile in piles {
            let mut records = pile.records();
            if let Some(classes) = &classes {
                classes.thin(&mut records, &detector.epochs);
                pile.replace(&records, &mut self.checker);
            }
            records.iter().for_each(|&(_, stamp)| tally.add(stamp));
        }
    }
}
