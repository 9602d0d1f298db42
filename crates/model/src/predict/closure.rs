//! Grows a set of events until it can run by itself, in the order of the run.
//!
//! A set is a clock. Each step fails if the lanes do not remember enough to be sure.

use alloc::sync::Arc;

use super::Lanes;
use crate::epoch::{Epoch, Lane, Tick};
use crate::segments::{Holds, Segment};
use crate::thread_clock::ThreadClock;
use crate::vector_clock::VectorClock;

/// The run so far, as the later of two threads sees it.
pub(super) struct Past<'a, L> {
    lanes: &'a L,
    pub lane: Lane,
    pub holds: &'a Holds,
    pub known: Arc<VectorClock>,
}

impl<'a, L: Lanes> Past<'a, L> {
    pub fn new(clock: &mut ThreadClock, holds: &'a Holds, lanes: &'a L) -> Option<Self> {
        Some(Self {
            lanes,
            lane: clock.now().lane(),
            holds,
            known: clock.second.as_mut()?.share(),
        })
    }

    /// The segment of `tick`, or the oldest of its lane if that one is gone.
    pub fn segment_from(&self, tick: Tick) -> Option<Segment> {
        (self.lanes).with(tick.lane(), |lane| lane.from(tick.epoch()).next().cloned())
    }

    pub fn segment_before(&self, tick: Tick) -> Option<Segment> {
        (self.lanes).with(tick.lane(), |lane| {
            lane.back_from(tick.epoch()).nth(1).cloned()
        })
    }

    /// Adds `tick` and all that came before it.
    pub fn add_up_to(&self, set: &mut VectorClock, tick: Tick) -> Option<()> {
        set.join(self.segment_from(tick)?.known.as_deref()?, |_| false);
        set.learn(tick);
        Some(())
    }

    /// Adds the last access that a record of `tick` may stand for.
    pub fn add_access(&self, set: &mut VectorClock, tick: Tick) -> Option<()> {
        self.add_up_to(set, self.last_repeat_of(tick)?)
    }

    pub fn last_repeat_of(&self, tick: Tick) -> Option<Tick> {
        let epoch = (self.lanes).with(tick.lane(), |lane| lane.last_repeat_of(tick.epoch()))?;
        Some(Tick::new(tick.lane(), epoch))
    }

    /// Whether our thread may have taken one of `holds`, which were held at `tick`, since then.
    pub fn took_later(&self, holds: &Holds, tick: Tick) -> bool {
        if holds.is_empty() || !self.known.knows(tick) {
            return false;
        }
        holds.may_exclude(self.holds)
            || self.lanes.with(self.lane, |lane| {
                for segment in lane.back_from(Epoch(u64::MAX)) {
                    if !segment.knows(tick) {
                        return false;
                    }
                    if holds.may_exclude(&segment.holds) {
                        return true;
                    }
                }
                lane.is_full()
            })
    }

    /// Completes each open section whose lock our thread took later. Fails if that needs `left_out`.
    pub fn complete_sections(&self, set: &mut VectorClock, left_out: Tick) -> Option<()> {
        let mut settled = VectorClock::default();
        loop {
            if set.knows(left_out) {
                return None;
            }
            let frontier = set.beyond(&settled);
            if frontier.is_empty() {
                return Some(());
            }
            for tick in frontier {
                settled.learn(tick);
                // The earlier thread runs up to `left_out` anyway, where it holds no such lock.
                if tick.lane() != self.lane
                    && tick.lane() != left_out.lane()
                    && let Some(next) = self.next_needed(tick)?
                {
                    self.add_up_to(set, Tick::new(tick.lane(), next))?;
                }
            }
        }
    }

    /// How far the lane must at least go on, if it cannot stop after `tick`.
    fn next_needed(&self, tick: Tick) -> Option<Option<Epoch>> {
        let (segment, epoch) = (self.segment_from(tick)?, tick.epoch());
        if epoch >= segment.first && !self.took_later(&segment.holds_after(epoch), tick) {
            return Some(None);
        }
        let after = Tick::new(tick.lane(), Epoch(epoch.0 + 1));
        Some(Some(self.segment_from(after)?.last))
    }
}
