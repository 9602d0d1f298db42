//! The latest known epoch of each lane.

use alloc::{boxed::Box, vec::Vec};

use smallvec::SmallVec;

use crate::epoch::{Epoch, Lane, Tick};
use crate::far::{Far, NEAR_LANES};

#[derive(Clone, Debug, Default)]
pub(crate) struct VectorClock {
    near: SmallVec<[Epoch; 4]>,
    far: Option<Box<Far>>,
}

impl VectorClock {
    #[inline]
    pub fn get(&self, lane: Lane) -> Epoch {
        match self.near.get(lane.index()) {
            Some(&epoch) => epoch,
            None => self.get_far(lane).unwrap_or(Epoch::ORIGIN),
        }
    }

    fn get_far(&self, lane: Lane) -> Option<Epoch> {
        self.far.as_ref()?.get(lane)
    }

    #[inline]
    pub fn knows(&self, tick: Tick) -> bool {
        self.get(tick.lane()) >= tick.epoch()
    }

    /// Whether copying this clock costs next to nothing.
    #[inline]
    pub fn is_small(&self) -> bool {
        self.far.is_none()
    }

    #[inline]
    pub fn near(&self) -> &[Epoch] {
        &self.near
    }

    /// The ticks that this clock knows and `other` does not.
    pub fn beyond(&self, other: &Self) -> Vec<Tick> {
        let mut news = Vec::new();
        other.clone().join(self, |tick| {
            news.push(tick);
            true
        });
        news
    }

    /// Returns whether the tick was news.
    #[inline]
    pub fn learn(&mut self, tick: Tick) -> bool {
        let news = !self.knows(tick);
        if news {
            match self.near.get_mut(tick.lane().index()) {
                Some(epoch) => *epoch = tick.epoch(),
                None => *self.make_entry(tick.lane()) = tick.epoch(),
            }
        }
        news
    }

    fn make_entry(&mut self, lane: Lane) -> &mut Epoch {
        if lane.index() >= NEAR_LANES {
            return self.far.get_or_insert_default().entry(lane);
        }
        self.near.resize(lane.index() + 1, Epoch::ORIGIN);
        &mut self.near[lane.index()]
    }

    /// Learns all that `other` knows, and passes each piece of news to `on_news`, which tells
    /// whether it wants more.
    #[inline]
    pub fn join(&mut self, other: &Self, mut on_news: impl FnMut(Tick) -> bool) {
        if self.near.len() < other.near.len() {
            self.near.resize(other.near.len(), Epoch::ORIGIN);
        }
        for (lane, (mine, &theirs)) in (0..).zip(self.near.iter_mut().zip(&other.near)) {
            if *mine < theirs {
                on_news(Tick::new(Lane(lane), theirs));
            }
            *mine = theirs.max(*mine);
        }
        if let Some(far) = &other.far {
            self.far.get_or_insert_default().join(far, on_news);
        }
    }

    /// Visits the latest known tick of each lane that has one.
    pub fn visit(&self, mut visit: impl FnMut(Tick)) {
        Self::default().join(self, |tick| {
            visit(tick);
            true
        });
    }
}
