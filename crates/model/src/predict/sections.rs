//! Names the two critical sections whose order hid a race.

use super::Lanes;
use super::closure::Past;
use crate::epoch::{Epoch, Tick};
use crate::segments::{Hold, Holds, Segments};
use crate::thread_clock::ThreadClock;
use crate::vector_clock::VectorClock;

#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// Some time at which it was held.
    pub tick: Tick,
    pub hold: Hold,
}

/// The section in which the thread first came after `earlier`, preceded by one that it waited for.
pub fn sections_to_swap(
    clock: &mut ThreadClock,
    holds: &Holds,
    earlier: Tick,
    lanes: &impl Lanes,
) -> Option<[Section; 2]> {
    let (now, past) = (clock.now(), Past::new(clock, holds, lanes)?);
    let first_to_know = lanes.with(past.lane, |lane| {
        let knowing = (lane.back_from(now.epoch())).take_while(|segment| segment.knows(earlier));
        knowing.last().map(|segment| segment.holds.clone())
    });
    let later = *first_to_know.as_ref().unwrap_or(holds).listed.last()?;

    let others = past.known.beyond(&VectorClock::default());
    let others = others
        .iter()
        .map(|tick| Tick::new(tick.lane(), Epoch::ORIGIN));
    let mut starts = [earlier].into_iter().chain(others);
    let waited_for = starts.find_map(|start| {
        let find = |lane: &Segments| {
            let mut after = (lane.from(start.epoch()))
                .filter(|segment| start == earlier || segment.knows(earlier));
            after.find_map(|segment| {
                let hold = *(segment.holds.listed.iter()).find(|hold| hold.excludes(&later))?;
                let tick = Tick::new(start.lane(), segment.last);
                past.known.knows(tick).then_some(Section { tick, hold })
            })
        };
        lanes
            .with(start.lane(), find)
            .filter(|_| start.lane() != past.lane)
    })?;
    let later = Section {
        tick: now,
        hold: later,
    };
    Some([waited_for, later])
}
