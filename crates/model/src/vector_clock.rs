//! The latest known epoch of each lane.

use alloc::{boxed::Box, sync::Arc, vec::Vec};

use smallvec::SmallVec;

use crate::epoch::{Epoch, Lane, Tick};

/// Lanes below this stand in a plain array. Most programs have no others.
pub(crate) const NEAR_LANES: usize = 16;
const CHUNK_LANES: usize = 64;

type Chunk = [Epoch; CHUNK_LANES];

/// The other lanes, in chunks that clocks share until one of them writes. Thousands of threads
/// would otherwise take memory by the square of their number.
#[derive(Clone, Debug, Default)]
struct Far(Vec<Option<Arc<Chunk>>>);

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
        let index = lane.index().checked_sub(NEAR_LANES)?;
        let chunk = self.far.as_ref()?.0.get(index / CHUNK_LANES)?.as_ref()?;
        Some(chunk[index % CHUNK_LANES])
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

    pub fn width(&self) -> usize {
        NEAR_LANES + self.far.as_ref().map_or(0, |far| far.0.len() * CHUNK_LANES)
    }

    /// The ticks that this clock knows and `other` does not.
    pub fn beyond(&self, other: &Self) -> Vec<Tick> {
        let mut news = Vec::new();
        other.clone().join(self, |tick| news.push(tick));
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
        let Some(index) = lane.index().checked_sub(NEAR_LANES) else {
            self.near.resize(lane.index() + 1, Epoch::ORIGIN);
            return &mut self.near[lane.index()];
        };
        let chunk = self.chunks(index / CHUNK_LANES + 1)[index / CHUNK_LANES]
            .get_or_insert_with(|| Arc::new([Epoch::ORIGIN; CHUNK_LANES]));
        &mut Arc::make_mut(chunk)[index % CHUNK_LANES]
    }

    fn chunks(&mut self, at_least: usize) -> &mut [Option<Arc<Chunk>>] {
        let Far(chunks) = &mut **self.far.get_or_insert_default();
        if chunks.len() < at_least {
            chunks.resize(at_least, None);
        }
        chunks
    }

    /// Learns all that `other` knows, and passes each piece of news to `on_news`.
    #[inline]
    pub fn join(&mut self, other: &Self, mut on_news: impl FnMut(Tick)) {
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
            self.join_far(far, &mut on_news);
        }
    }

    fn join_far(&mut self, Far(others): &Far, on_news: &mut impl FnMut(Tick)) {
        let first_lanes = (NEAR_LANES as u32..).step_by(CHUNK_LANES);
        let pairs = self.chunks(others.len()).iter_mut().zip(others);
        for (first_lane, (mine, theirs)) in first_lanes.zip(pairs) {
            if let Some(theirs) = theirs {
                join_chunk(mine, theirs, first_lane, on_news);
            }
        }
    }
}

fn join_chunk(
    slot: &mut Option<Arc<Chunk>>,
    theirs: &Arc<Chunk>,
    first_lane: u32,
    on_news: &mut impl FnMut(Tick),
) {
    let mine = match slot {
        Some(mine) if Arc::ptr_eq(mine, theirs) => return,
        Some(mine) => &**mine,
        None => &[Epoch::ORIGIN; CHUNK_LANES],
    };
    let (mut ahead, mut behind) = (false, false);
    for (lane, (&mine, &theirs)) in (first_lane..).zip(mine.iter().zip(theirs.iter())) {
        ahead |= mine > theirs;
        if mine < theirs {
            behind = true;
            on_news(Tick::new(Lane(lane), theirs));
        }
    }
    match slot {
        Some(mine) if ahead && behind => {
            for (mine, &theirs) in Arc::make_mut(mine).iter_mut().zip(theirs.iter()) {
                *mine = theirs.max(*mine);
            }
        }
        _ if ahead => {}
        _ => *slot = Some(theirs.clone()),
    }
}
