//! Proves that two accesses which only locks have ordered can race in a reordering of the run.
//!
//! The proof is a reordering in which every read sees the same write as before:
//!
//! 1. All that either access depends on, in the order of the run. Where that has a critical section
//!    that is still open, and the later thread went on to take its lock, the section is completed.
//!    This is the closure of sync-preserving prediction (Mathur, Pavlogiannis and Viswanathan,
//!    POPL 2021), with the reads-from edges of SHB (arXiv 1808.00185).
//! 2. If the earlier access is inside such a section itself, that section, moved behind the rest as
//!    WCP allows (arXiv 1704.02432). WCP may move it into a deadlock; we check that the locks are free.
//! 3. The later thread's accesses since it last synchronised.
//!
//! As in SmartTrack (PLDI 2020), the dependences come from the shadow's own records. Unlike WCP, a
//! section that only overwrites what another has read need not wait for it. A write counts as a
//! read too, since compilers check `n++` as a write alone.

mod closure;
mod sections;

use alloc::vec::Vec;

use self::closure::Past;
pub use self::sections::{Section, sections_to_swap};
use crate::epoch::{Epoch, Lane, Tick};
use crate::segments::{Holds, Segments};
use crate::thread_clock::ThreadClock;
use crate::vector_clock::VectorClock;

/// The segments of every lane. No two are looked at at once.
pub trait Lanes {
    fn with<R>(&self, lane: Lane, look: impl FnOnce(&Segments) -> R) -> R;
}

/// An earlier access of another thread that conflicts with one of this thread's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Earlier {
    pub tick: Tick,
    pub wrote: bool,
    /// It is known to have held no lock, even if its segment is gone.
    pub held_nothing: bool,
}

impl ThreadClock {
    /// From here on, a reordering has to keep `earlier` before this thread, if it has it at all.
    pub fn depend_on(&mut self, earlier: Earlier) {
        if let Some(needs) = self.needs() {
            match earlier.wrote {
                true => needs.read.learn(earlier.tick),
                false => needs.overwritten.learn(earlier.tick),
            };
        }
    }
}

/// Judges the conflicts of the thread's accesses since it last synchronised, made under `holds`.
/// Gives those that can race, and then depends on them all.
pub fn judge(
    clock: &mut ThreadClock,
    holds: &Holds,
    suspects: &[Earlier],
    lanes: &impl Lanes,
) -> Vec<Race> {
    let races = find_races(clock, holds, suspects, lanes).unwrap_or_default();
    suspects.iter().for_each(|&met| clock.depend_on(met));
    races
}

pub struct Race {
    pub earlier: Earlier,
    /// What the later thread depends on by other ways than the suspects.
    needed: VectorClock,
}

impl Race {
    /// Whether the later thread has a visible reason to come after `tick`.
    pub fn accounts_for(&self, tick: Tick) -> bool {
        self.needed.knows(tick)
    }
}

fn find_races(
    clock: &mut ThreadClock,
    holds: &Holds,
    suspects: &[Earlier],
    lanes: &impl Lanes,
) -> Option<Vec<Race>> {
    let past = Past::new(clock, holds, lanes)?;
    let needs = clock.needs()?;
    for tick in needs.read.beyond(&needs.closed) {
        past.add_access(&mut needs.closed, tick)?;
    }
    let mut races = Vec::new();
    for &earlier in suspects {
        let mut witness = needs.closed.clone();
        let mut other_writes =
            (suspects.iter()).filter(|other| other.wrote && other.tick != earlier.tick);
        let is_proved = !witness.knows(earlier.tick)
            && other_writes.all(|other| past.add_access(&mut witness, other.tick).is_some())
            && prove(&past, earlier, witness, &needs.overwritten).is_some();
        if is_proved {
            let needed = needs.closed.clone();
            races.push(Race { earlier, needed });
        }
    }
    Some(races)
}

fn prove(
    past: &Past<impl Lanes>,
    earlier: Earlier,
    mut witness: VectorClock,
    overwritten: &VectorClock,
) -> Option<()> {
    let (lane, epoch) = (earlier.tick.lane(), earlier.tick.epoch());
    let segment = past.segment_from(earlier.tick)?;
    let moved = match segment.first <= epoch {
        true => start_of_moved_part(past, earlier.tick)?,
        false => earlier.held_nothing.then_some(None)?,
    };
    let left_out = Tick::new(lane, moved.unwrap_or(epoch));
    witness.join(segment.known.as_deref()?, |_| false);
    past.complete_sections(&mut witness, left_out)?;
    if moved.is_some() {
        let mut before_writes = VectorClock::default();
        for tick in overwritten.beyond(&VectorClock::default()) {
            let tick = past.last_repeat_of(tick)?;
            if !witness.knows(tick) {
                past.add_up_to(&mut before_writes, tick)?;
            }
        }
        if before_writes.knows(left_out) {
            return None;
        }
    }
    Some(())
}

/// The first epoch of what has to move, if anything does. `None` if it cannot move.
fn start_of_moved_part(past: &Past<impl Lanes>, access: Tick) -> Option<Option<Epoch>> {
    let mut start = None;
    let mut segment = past.segment_from(access)?;
    while past.took_later(&segment.holds, Tick::new(access.lane(), segment.last)) {
        if !segment.is_plain || segment.holds.may_exclude(past.holds) {
            return None;
        }
        start = Some(segment.first);
        segment = past.segment_before(Tick::new(access.lane(), segment.first))?;
    }
    Some(start)
}
