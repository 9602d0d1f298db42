//! Conflicts that only the order of locks hides: which of them are races, in each mode.

use alloc::vec::Vec;
use core::mem;

use deadheat_model::predict::{self, Earlier, Lanes, Section};
use deadheat_model::{Certainty, Ending, Hold, Holds, Strength, Tick};

use super::Thread;
use crate::modes::Modes;
use crate::shadow::Conflict;
use crate::stamp::Stamp;

/// How many pairs of accesses may wait to be judged together.
const SUSPECTS: usize = 64;

fn writes(stamp: Stamp) -> bool {
    !stamp.only_reads()
}

impl Thread {
    /// Adds the epoch that is about to end to its lane's segments.
    #[inline(always)]
    pub(super) fn end_segment(&mut self, ending: Ending) {
        if let Some(modes) = &self.detector.modes {
            self.add_segment(modes, ending);
        }
    }

    #[inline(never)]
    fn add_segment(&mut self, modes: &Modes, ending: Ending) {
        if self.held.is_empty() && !self.checker.clock.predicts() {
            return;
        }
        let (holds, lane) = (self.holds(), self.checker.clock.now().lane());
        let mut segments = modes.lanes.own(lane).lock();
        segments.end_epoch(&mut self.checker.clock, &holds, ending);
    }

    #[inline]
    pub(super) fn holds(&self) -> Holds {
        Holds::new(self.held.iter().map(|held| Hold {
            lock: held.address,
            mode: held.mode,
            taken_at: held.context.0,
        }))
    }

    /// The locks of a past access, or else a part of them that `suffices`.
    #[inline]
    fn holds_at(&self, modes: &Modes, stamp: Stamp, suffices: impl Fn(&Holds) -> bool) -> Holds {
        let by_context = modes.facts.holds(stamp.context(), &self.detector.contexts);
        if !by_context.more || suffices(&by_context) {
            return by_context;
        }
        let tick = self.detector.epochs.tick(stamp.epoch());
        let remembered = modes.lanes.with(tick.lane(), |lane| {
            Some(lane.containing(tick.epoch())?.holds.clone())
        });
        remembered.unwrap_or(by_context)
    }

    /// Drops the hidden conflicts that a common lock guards. Hybrid mode reports the rest at once.
    #[inline(never)]
    pub(super) fn sift_hidden(&mut self) {
        let Some(modes) = &self.detector.modes else {
            return;
        };
        let (holds, mut hidden) = (self.holds(), mem::take(&mut self.checker.hidden));
        if self.checker.clock.predicts() {
            self.keep_suspects(modes, &holds, &mut hidden);
        } else {
            for conflict in hidden.drain(..) {
                if self.is_possible(modes, &holds, conflict) {
                    self.found(conflict, Certainty::Possible);
                }
            }
        }
        self.checker.hidden = hidden;
    }

    fn found(&mut self, conflict: Conflict, certainty: Certainty) {
        self.checker.conflicts.push(Conflict {
            certainty,
            ..conflict
        });
    }

    /// Only plain accesses count, or every object that is handed over under a lock would have its
    /// allocation and the making of its mutex reported.
    #[inline]
    fn is_possible(&self, modes: &Modes, holds: &Holds, conflict: Conflict) -> bool {
        let (current, previous) = (conflict.current, conflict.previous);
        let is_plain = |stamp: Stamp| stamp.strength().conflicts_with(Strength::ATOMIC_WRITE);
        if !is_plain(current) || !is_plain(previous) || previous.is_allocation() {
            return false;
        }
        let (ours, they_write) = ((holds, writes(current)), writes(previous));
        let guards = |theirs: &Holds| Holds::guard_both([ours, (theirs, they_write)]);
        !Holds::may_guard_both([ours, (&self.holds_at(modes, previous, guards), they_write)])
    }

    fn keep_suspects(&mut self, modes: &Modes, holds: &Holds, hidden: &mut Vec<Conflict>) {
        let mut kept = 0;
        for index in 0..hidden.len() {
            let conflict = hidden[index];
            let (current, previous) = (conflict.current, conflict.previous);
            let earlier = self.earlier(previous);
            let suspects = &hidden[..kept];
            let is_repeat =
                |other: &Conflict| (other.current, other.previous) == (current, previous);
            if self.checker.clock.is_sure_of(earlier.tick) || suspects.iter().any(is_repeat) {
                continue;
            }
            let theirs = self.holds_at(modes, previous, |theirs| theirs.exclude(holds));
            if theirs.may_exclude(holds) || previous.is_allocation() {
                self.checker.clock.depend_on(earlier);
            } else if kept < SUSPECTS {
                hidden[kept] = conflict;
                kept += 1;
            } else if !suspects
                .iter()
                .any(|other| self.earlier(other.previous) == earlier)
            {
                self.checker.clock.depend_on(earlier);
            }
        }
        hidden.truncate(kept);
    }

    #[inline]
    fn earlier(&self, stamp: Stamp) -> Earlier {
        let modes = self.detector.modes.as_ref();
        Earlier {
            tick: self.detector.epochs.tick(stamp.epoch()),
            wrote: writes(stamp),
            held_nothing: modes.is_some_and(|modes| modes.facts.holds_nothing(stamp.context())),
        }
    }

    /// Checks are not made in the program's order, so an access is judged only with all the others
    /// since the thread last synchronised.
    #[cold]
    pub(super) fn judge_hidden(&mut self) {
        self.sift_hidden();
        let hidden = mem::take(&mut self.checker.hidden);
        let Some(modes) = self.detector.modes.as_ref().filter(|_| !hidden.is_empty()) else {
            self.checker.hidden = hidden;
            return;
        };
        let mut suspects = Vec::new();
        for earlier in hidden.iter().map(|it| self.earlier(it.previous)) {
            if !suspects.contains(&earlier) {
                suspects.push(earlier);
            }
        }
        let holds = self.holds();
        let races = predict::judge(&mut self.checker.clock, &holds, &suspects, &modes.lanes);
        for conflict in hidden {
            let earlier = self.earlier(conflict.previous);
            if let Some(race) = races.iter().find(|race| race.earlier == earlier)
                && self.could_reach(modes, conflict.address(), race)
            {
                self.found(conflict, Certainty::Predicted);
            }
        }
    }

    fn could_reach(&self, modes: &Modes, address: usize, race: &predict::Race) -> bool {
        let block = self.detector.heap.find(address);
        (modes.births.as_ref().zip(block)).is_none_or(|(births, block)| {
            let birth = births.get(block.start);
            race.accounts_for(birth) || birth.lane() == self.checker.clock.now().lane()
        })
    }

    /// A flag that is read in a race may still decide what the thread does next.
    pub(super) fn depend_on_racing_write(&mut self, previous: Stamp) {
        if self.checker.clock.predicts() && writes(previous) {
            let earlier = self.earlier(previous);
            if earlier.tick != Tick::NEVER {
                self.checker.clock.depend_on(earlier);
            }
        }
    }

    pub(super) fn sections_to_swap(&mut self, previous: Stamp) -> Option<[Section; 2]> {
        let (holds, tick) = (self.holds(), self.earlier(previous).tick);
        let lanes = &self.detector.modes.as_ref()?.lanes;
        predict::sections_to_swap(&mut self.checker.clock, &holds, tick, lanes)
    }
}
