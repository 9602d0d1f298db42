//! Stretches of a thread's run in which its reads, its writes or its synchronisation do not count.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::{AccessKind, Strength};

use super::Thread;
use crate::called::Called;
use crate::site::Site;

/// How many places that began to ignore are kept for a report.
const PLACES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ignorable {
    Reads,
    /// With allocations and frees.
    Writes,
    /// Reads and writes.
    Accesses,
    /// All ordering, but for that of starting and joining threads.
    Synchronisation,
}

#[derive(Default)]
pub(super) struct Ignoring {
    /// How many stretches of each kind the program's annotations have open.
    annotated: [u32; 4],
    /// How many the runtime's host has open, of accesses.
    hosted: u32,
    /// How many operations of annotated locks are under way. Nothing in those counts.
    lock_internals: u32,
    /// Where stretches began since none of their kind was open.
    places: Vec<(Ignorable, Called)>,
}

impl Thread {
    #[inline]
    pub fn ignores(&self, kind: AccessKind) -> bool {
        self.ignores_strength(kind.strength())
    }

    #[inline]
    pub(super) fn ignores_strength(&self, strength: Strength) -> bool {
        match strength.conflicts_with(Strength::READ) {
            true => self.control().ignoring_writes.get(),
            false => self.control().ignoring_reads.get(),
        }
    }

    /// Until the matching [`Self::end_ignoring`], accesses are not checked. Synchronisation counts.
    pub fn begin_ignoring(&mut self) {
        self.ignoring.hosted += 1;
        self.show_ignoring();
    }

    pub fn end_ignoring(&mut self) {
        self.ignoring.hosted = self.ignoring.hosted.saturating_sub(1);
        self.show_ignoring();
    }

    pub fn begin_lock_internals(&mut self) {
        self.ignoring.lock_internals += 1;
        self.show_ignoring();
    }

    pub fn end_lock_internals(&mut self) {
        self.ignoring.lock_internals = self.ignoring.lock_internals.saturating_sub(1);
        self.last_read = (0, 0, false);
        self.show_ignoring();
    }

    #[inline]
    pub fn is_in_lock_internals(&self) -> bool {
        self.ignoring.lock_internals > 0
    }

    /// Opens a stretch for an annotation at `site`. They nest.
    pub fn begin_annotated_ignore(&mut self, site: Site, what: Ignorable) {
        let place = (what, self.called(site));
        let ignoring = &mut self.ignoring;
        ignoring.annotated[what as usize] += 1;
        if ignoring.places.len() < PLACES && !ignoring.places.contains(&place) {
            ignoring.places.push(place);
        }
        self.show_ignoring();
    }

    /// False if no such stretch is open. ThreadSanitizer has one count for all kinds of access, so
    /// programs may end one kind with another.
    pub fn end_annotated_ignore(&mut self, what: Ignorable) -> bool {
        let choices: &[_] = match what {
            Ignorable::Synchronisation => &[what],
            _ => &[
                what,
                Ignorable::Accesses,
                Ignorable::Reads,
                Ignorable::Writes,
            ],
        };
        let Ignoring {
            annotated, places, ..
        } = &mut self.ignoring;
        let Some(&what) = choices.iter().find(|&&what| annotated[what as usize] > 0) else {
            return false;
        };
        annotated[what as usize] -= 1;
        places.retain(|&(what, _)| annotated[what as usize] > 0);
        // An atomic that was read meanwhile has not been acquired.
        self.last_read = (0, 0, false);
        self.show_ignoring();
        true
    }

    /// Ends all annotated stretches, and gives the places where they may have begun.
    pub fn take_open_ignores(&mut self) -> Vec<Called> {
        let places = core::mem::take(&mut self.ignoring.places);
        self.ignoring.annotated = [0; 4];
        self.show_ignoring();
        places.into_iter().map(|(_, called)| called).collect()
    }

    /// Tells the miss routines and the clock what is ignored now.
    pub(super) fn show_ignoring(&mut self) {
        let is_open = |what: Ignorable| self.ignoring.annotated[what as usize] > 0;
        let all = self.ignoring.hosted > 0
            || self.is_in_lock_internals()
            || is_open(Ignorable::Accesses)
            || self.detector.switched_off.load(Relaxed);
        let control = self.control();
        control.ignoring_reads.set(all || is_open(Ignorable::Reads));
        control
            .ignoring_writes
            .set(all || is_open(Ignorable::Writes));
        let aloof = is_open(Ignorable::Synchronisation) || self.is_in_lock_internals();
        self.checker.clock.set_aloof(aloof);
    }

    /// Overrides whether synchronisation is ignored, until a stretch begins or ends. Gives whether
    /// it was.
    pub fn ignore_synchronisation(&mut self, ignores: bool) -> bool {
        self.last_read = (0, 0, false);
        self.checker.clock.set_aloof(ignores)
    }

    /// Runs a step that orders threads even while synchronisation is ignored. The reuse of lanes
    /// rests on those.
    pub(super) fn heeding<R>(&mut self, step: impl FnOnce(&mut Self) -> R) -> R {
        let aloof = self.checker.clock.set_aloof(false);
        let result = step(self);
        self.checker.clock.set_aloof(aloof);
        result
    }
}
