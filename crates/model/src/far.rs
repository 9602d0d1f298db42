//! The lanes of a vector clock beyond the first few.
//!
//! They stand in chunks, and those in groups, which clocks share until one of them writes.
//! Thousands of threads would otherwise take memory and time by the square of their number.

use alloc::{sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::epoch::{Epoch, Lane, Tick};
use crate::vector_clock::NEAR_LANES;

const CHUNK_LANES: usize = 64;
const GROUP_CHUNKS: usize = 16;
const GROUP_LANES: usize = GROUP_CHUNKS * CHUNK_LANES;

type Chunk = [Epoch; CHUNK_LANES];

#[derive(Debug, Default)]
struct Group {
    chunks: [Option<Arc<Chunk>>; GROUP_CHUNKS],
    /// Stands for these very contents, or is zero.
    name: AtomicU64,
    /// The name of contents that know no more than these. Threads that start alike each join the
    /// same clock, and only the first has to compare.
    covers: AtomicU64,
}

impl Clone for Group {
    fn clone(&self) -> Self {
        Self {
            chunks: self.chunks.clone(),
            name: AtomicU64::new(0),
            covers: AtomicU64::new(self.covers.load(Relaxed)),
        }
    }
}

impl Group {
    fn name(&self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        if self.name.load(Relaxed) == 0 {
            self.name.store(NEXT.fetch_add(1, Relaxed), Relaxed);
        }
        self.name.load(Relaxed)
    }

    fn is_known_to_cover(&self, other: &Self) -> bool {
        let name = other.name.load(Relaxed);
        name != 0 && name == self.covers.load(Relaxed)
    }

    /// For raising epochs, and never for lowering them.
    fn change(slot: &mut Option<Arc<Self>>) -> &mut [Option<Arc<Chunk>>; GROUP_CHUNKS] {
        let group = Arc::make_mut(slot.get_or_insert_default());
        *group.name.get_mut() = 0;
        &mut group.chunks
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Far(Vec<Option<Arc<Group>>>);

/// Passes news on for as long as it is wanted.
struct Listener<F> {
    on_news: F,
    wants_more: bool,
}

impl Far {
    #[inline]
    pub fn get(&self, lane: Lane) -> Option<Epoch> {
        let index = lane.index().checked_sub(NEAR_LANES)?;
        let group = self.0.get(index / GROUP_LANES)?.as_ref()?;
        let chunk = group.chunks[index / CHUNK_LANES % GROUP_CHUNKS].as_ref()?;
        Some(chunk[index % CHUNK_LANES])
    }

    pub fn width(&self) -> usize {
        self.0.len() * GROUP_LANES
    }

    pub fn entry(&mut self, lane: Lane) -> &mut Epoch {
        let index = lane.index() - NEAR_LANES;
        let group = &mut self.groups(index / GROUP_LANES + 1)[index / GROUP_LANES];
        let chunk = Group::change(group)[index / CHUNK_LANES % GROUP_CHUNKS]
            .get_or_insert_with(|| Arc::new([Epoch::ORIGIN; CHUNK_LANES]));
        &mut Arc::make_mut(chunk)[index % CHUNK_LANES]
    }

    fn groups(&mut self, at_least: usize) -> &mut [Option<Arc<Group>>] {
        if self.0.len() < at_least {
            self.0.resize(at_least, None);
        }
        &mut self.0
    }

    pub fn join(&mut self, Self(others): &Self, on_news: impl FnMut(Tick) -> bool) {
        let mut listener = Listener {
            on_news,
            wants_more: true,
        };
        let first_lanes = (NEAR_LANES..).step_by(GROUP_LANES);
        let pairs = self.groups(others.len()).iter_mut().zip(others);
        for (first_lane, (mine, theirs)) in first_lanes.zip(pairs) {
            if let Some(theirs) = theirs {
                listener.join_group(mine, theirs, first_lane);
            }
        }
    }
}

/// What a join must do to our copy of some lanes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// Both are the same copy, or absent.
    Nothing,
    /// Ours knows all that theirs does, and more.
    Keep,
    Share,
    Merge,
}

impl<F: FnMut(Tick) -> bool> Listener<F> {
    fn join_group(&mut self, slot: &mut Option<Arc<Group>>, theirs: &Arc<Group>, first: usize) {
        let mine = match slot {
            Some(mine) if Arc::ptr_eq(mine, theirs) => return,
            Some(mine) if self.wants_more || !theirs.is_known_to_cover(mine) => &mine.chunks,
            None if self.wants_more => &[const { None }; GROUP_CHUNKS],
            _ => return *slot = Some(theirs.clone()),
        };
        let mut steps = [Step::Nothing; GROUP_CHUNKS];
        for (index, (mine, theirs)) in mine.iter().zip(&theirs.chunks).enumerate() {
            steps[index] = match (mine, theirs) {
                (None, None) => continue,
                (Some(_), None) => Step::Keep,
                (Some(mine), Some(theirs)) if Arc::ptr_eq(mine, theirs) => continue,
                (None, Some(_)) if !self.wants_more => Step::Share,
                (mine, Some(theirs)) => {
                    let mine = mine.as_deref().unwrap_or(&[Epoch::ORIGIN; CHUNK_LANES]);
                    self.compare(mine, theirs, first + index * CHUNK_LANES)
                }
            };
        }
        let all = |wanted| (steps.iter()).all(|&step| step == wanted || step == Step::Nothing);
        if all(Step::Share) {
            // Contents that few other clocks have will not be met again.
            if let Some(mine) = slot
                .replace(theirs.clone())
                .filter(|mine| Arc::strong_count(mine) > 2)
            {
                theirs.covers.store(mine.name(), Relaxed);
            }
        } else if !all(Step::Keep) {
            let pairs = Group::change(slot).iter_mut().zip(&theirs.chunks);
            for (step, pair) in steps.into_iter().zip(pairs) {
                match (step, pair) {
                    (Step::Share, (mine, theirs)) => mine.clone_from(theirs),
                    (Step::Merge, (Some(mine), Some(theirs))) => {
                        for (mine, &theirs) in Arc::make_mut(mine).iter_mut().zip(theirs.iter()) {
                            *mine = theirs.max(*mine);
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn compare(&mut self, mine: &Chunk, theirs: &Chunk, first: usize) -> Step {
        // Epochs are far below 2^63, so a difference's top bit is the comparison, and this is vectorised.
        let exceeds = |one: &Chunk, other: &Chunk| {
            let signs = (one.iter().zip(other))
                .fold(0, |all, (one, other)| all | other.0.wrapping_sub(one.0));
            signs.cast_signed() < 0
        };
        let (ahead, behind) = (exceeds(mine, theirs), exceeds(theirs, mine));
        if behind && self.wants_more {
            self.wants_more =
                (first..)
                    .zip(mine.iter().zip(theirs))
                    .all(|(lane, (mine, theirs))| {
                        mine >= theirs || (self.on_news)(Tick::new(Lane(lane as u32), *theirs))
                    });
        }
        match (ahead, behind) {
            (true, true) => Step::Merge,
            (true, false) => Step::Keep,
            (false, _) => Step::Share,
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::{collections::BTreeMap, vec::Vec};

    use super::{Epoch, Far, Lane, NEAR_LANES};

    /// Clocks that learn and join at random stay equal to plain maps, and tell just the news.
    #[test]
    fn agrees_with_a_map() {
        let mut seed = 1u64;
        let mut random = |below: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) % below
        };
        let mut clocks = alloc::vec![(Far::default(), BTreeMap::new()); 5];
        for step in 1..3000 {
            let other = clocks[random(5) as usize].clone();
            let (far, map) = &mut clocks[random(5) as usize];
            let lane = Lane(NEAR_LANES as u32 + (random(6) * 500 + random(20)) as u32);
            if random(2) == 0 {
                *far.entry(lane) = Epoch(step);
                map.insert(lane, Epoch(step));
            } else {
                let (listens, mut told) = (random(2) == 0, Vec::new());
                far.join(&other.0, |tick| {
                    told.push((tick.lane(), tick.epoch()));
                    listens
                });
                let is_news = |(lane, epoch): &(Lane, Epoch)| map.get(lane) < Some(epoch);
                let news: Vec<_> = other.1.into_iter().filter(is_news).collect();
                assert_eq!(
                    told,
                    news[..if listens {
                        news.len()
                    } else {
                        news.len().min(1)
                    }]
                );
                map.extend(news);
            }
            assert!(
                map.iter()
                    .all(|(&lane, &epoch)| far.get(lane) == Some(epoch))
            );
            assert_eq!(
                far.get(lane).filter(|&epoch| epoch != Epoch::ORIGIN),
                map.get(&lane).copied()
            );
        }
    }
}
