//! The lanes of a vector clock beyond the first few.
//!
//! They stand in a tree whose nodes clocks share until one of them writes. Thousands of threads
//! would otherwise take memory and time by the square of their number.

use alloc::sync::Arc;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::epoch::{Epoch, Lane, Tick};

/// Lanes below this stand in a plain array. Most programs have no others.
pub(crate) const NEAR_LANES: usize = 16;

const CHUNK_LANES: usize = 64;
const CHILDREN: usize = 16;

type Low = Group<Chunk>;
type High = Group<Group<Group<Low>>>;

const _: () = assert!(High::LANES >= 1 << Lane::BITS);

#[derive(Clone, Debug, Default)]
pub(crate) struct Far {
    /// The first thousand lanes, which are all that most programs have.
    low: Option<Arc<Low>>,
    high: Option<Arc<High>>,
}

impl Far {
    #[inline]
    pub fn get(&self, lane: Lane) -> Option<Epoch> {
        let index = lane.index().checked_sub(NEAR_LANES)?;
        match index.checked_sub(Low::LANES) {
            None => self.low.as_ref()?.get(index),
            Some(index) => self.high.as_ref()?.get(index),
        }
    }

    pub fn entry(&mut self, lane: Lane) -> &mut Epoch {
        let index = lane.index() - NEAR_LANES;
        match index.checked_sub(Low::LANES) {
            None => Node::entry(self.low.get_or_insert_default(), index),
            Some(index) => Node::entry(self.high.get_or_insert_default(), index),
        }
    }

    pub fn join(&mut self, other: &Self, mut on_news: impl FnMut(Tick) -> bool) {
        let listener = &mut Listener(Some(&mut on_news));
        Group::join(&mut self.low, &other.low, NEAR_LANES, listener);
        let first = NEAR_LANES + Low::LANES;
        Group::join(&mut self.high, &other.high, first, listener);
    }
}

/// Passes news on for as long as it is wanted.
struct Listener<'a>(Option<&'a mut dyn FnMut(Tick) -> bool>);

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

trait Node: Clone + Default {
    const LANES: usize;

    fn get(&self, index: usize) -> Option<Epoch>;

    /// For raising an epoch, and never for lowering it.
    fn entry(this: &mut Arc<Self>, index: usize) -> &mut Epoch;

    /// Passes on what only `theirs` knows. `first` is the first lane of both.
    fn tell(&self, theirs: &Self, first: usize, listener: &mut Listener);

    /// Tells, too.
    fn compare(&self, theirs: &Self, first: usize, listener: &mut Listener) -> Step;

    fn merge(this: &mut Arc<Self>, theirs: &Self);
}

#[derive(Clone, Debug)]
struct Chunk([Epoch; CHUNK_LANES]);

impl Default for Chunk {
    fn default() -> Self {
        Self([Epoch::ORIGIN; CHUNK_LANES])
    }
}

impl Node for Chunk {
    const LANES: usize = CHUNK_LANES;

    #[inline]
    fn get(&self, index: usize) -> Option<Epoch> {
        Some(self.0[index % CHUNK_LANES])
    }

    #[inline]
    fn entry(this: &mut Arc<Self>, index: usize) -> &mut Epoch {
        &mut Arc::make_mut(this).0[index % CHUNK_LANES]
    }

    #[inline]
    fn tell(&self, theirs: &Self, first: usize, listener: &mut Listener) {
        listener.0.take_if(|on_news| {
            let pairs = (first..).zip(self.0.iter().zip(&theirs.0));
            let mut news = pairs.filter(|(_, (mine, new))| mine < new);
            !news.all(|(lane, (_, &new))| on_news(Tick::new(Lane(lane as u32), new)))
        });
    }

    fn compare(&self, theirs: &Self, first: usize, listener: &mut Listener) -> Step {
        // Epochs are far below 2^63, so a difference's top bit is the comparison, and this is vectorised.
        let (mut ahead, mut behind) = (0, 0);
        for (mine, theirs) in self.0.chunks_exact(16).zip(theirs.0.chunks_exact(16)) {
            for (mine, theirs) in mine.iter().zip(theirs) {
                ahead |= theirs.0.wrapping_sub(mine.0).cast_signed();
                behind |= mine.0.wrapping_sub(theirs.0).cast_signed();
            }
            if ahead & behind < 0 {
                break;
            }
        }
        let (ahead, behind) = (ahead < 0, behind < 0);
        if behind {
            self.tell(theirs, first, listener);
        }
        match (ahead, behind) {
            (true, true) => Step::Merge,
            (true, false) => Step::Keep,
            (false, _) => Step::Share,
        }
    }

    fn merge(this: &mut Arc<Self>, theirs: &Self) {
        for (mine, &theirs) in Arc::make_mut(this).0.iter_mut().zip(&theirs.0) {
            *mine = theirs.max(*mine);
        }
    }
}

#[derive(Debug, Default)]
struct Group<T> {
    children: [Option<Arc<T>>; CHILDREN],
    /// Stands for these very contents, or is zero.
    name: AtomicU64,
    /// The name of contents that know no more than these. Threads that start alike each join the
    /// same clock, and only the first has to compare.
    covers: AtomicU64,
}

impl<T> Clone for Group<T> {
    fn clone(&self) -> Self {
        Self {
            children: self.children.clone(),
            name: AtomicU64::new(0),
            covers: AtomicU64::new(self.covers.load(Relaxed)),
        }
    }
}

impl<T: Node> Group<T> {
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

    fn change(this: &mut Arc<Self>) -> &mut [Option<Arc<T>>; CHILDREN] {
        let group = Arc::make_mut(this);
        *group.name.get_mut() = 0;
        &mut group.children
    }

    #[inline]
    fn join(
        slot: &mut Option<Arc<Self>>,
        theirs: &Option<Arc<Self>>,
        first: usize,
        listener: &mut Listener,
    ) {
        let Some(theirs) = theirs else { return };
        match slot {
            Some(mine) if Arc::ptr_eq(mine, theirs) => return,
            Some(mine) if theirs.is_known_to_cover(mine) => mine.tell(theirs, first, listener),
            Some(mine) => {
                let steps = mine.plan(theirs, first, listener);
                match Step::of_all(steps) {
                    Step::Keep | Step::Nothing => return,
                    Step::Merge => return Self::follow(mine, theirs, steps),
                    Step::Share => {}
                }
            }
            None => Self::default().tell(theirs, first, listener),
        }
        *slot = Some(theirs.clone());
    }

    fn plan(&self, theirs: &Self, first: usize, listener: &mut Listener) -> [Step; CHILDREN] {
        let mut steps = [Step::Nothing; CHILDREN];
        for (index, pair) in self.children.iter().zip(&theirs.children).enumerate() {
            let first = first + index * T::LANES;
            steps[index] = match pair {
                (None, None) => continue,
                (Some(_), None) => Step::Keep,
                (Some(mine), Some(theirs)) if Arc::ptr_eq(mine, theirs) => continue,
                (Some(mine), Some(theirs)) => mine.compare(theirs, first, listener),
                (None, Some(theirs)) => {
                    if listener.0.is_some() {
                        T::default().tell(theirs, first, listener);
                    }
                    Step::Share
                }
            };
        }
        // A cheap comparison must not displace the memory of a costly one.
        let compared = steps.iter().filter(|&&step| step != Step::Nothing);
        if compared.count() >= CHILDREN / 4 {
            match Step::of_all(steps) {
                Step::Share => theirs.covers.store(self.name(), Relaxed),
                Step::Keep => self.covers.store(theirs.name(), Relaxed),
                _ => {}
            }
        }
        steps
    }

    fn follow(this: &mut Arc<Self>, theirs: &Self, steps: [Step; CHILDREN]) {
        let pairs = Self::change(this).iter_mut().zip(&theirs.children);
        for (step, pair) in steps.into_iter().zip(pairs) {
            match (step, pair) {
                (Step::Share, (mine, theirs)) => mine.clone_from(theirs),
                (Step::Merge, (Some(mine), Some(theirs))) => T::merge(mine, theirs),
                _ => {}
            }
        }
    }
}

impl Step {
    fn of_all(steps: [Self; CHILDREN]) -> Self {
        let all = |wanted| (steps.iter()).all(|&step| step == wanted || step == Self::Nothing);
        let common = [Self::Share, Self::Keep]
            .into_iter()
            .find(|&step| all(step));
        common.unwrap_or(Self::Merge)
    }
}

impl<T: Node> Node for Group<T> {
    const LANES: usize = CHILDREN * T::LANES;

    #[inline]
    fn get(&self, index: usize) -> Option<Epoch> {
        let child = self.children[index / T::LANES % CHILDREN].as_ref()?;
        child.get(index)
    }

    #[inline]
    fn entry(this: &mut Arc<Self>, index: usize) -> &mut Epoch {
        let child = &mut Self::change(this)[index / T::LANES % CHILDREN];
        T::entry(child.get_or_insert_default(), index)
    }

    fn tell(&self, theirs: &Self, first: usize, listener: &mut Listener) {
        for (index, pair) in self.children.iter().zip(&theirs.children).enumerate() {
            let first = first + index * T::LANES;
            match pair {
                _ if listener.0.is_none() => return,
                (_, None) => {}
                (Some(mine), Some(theirs)) if Arc::ptr_eq(mine, theirs) => {}
                (Some(mine), Some(theirs)) => mine.tell(theirs, first, listener),
                (None, Some(theirs)) => T::default().tell(theirs, first, listener),
            }
        }
    }

    fn compare(&self, theirs: &Self, first: usize, listener: &mut Listener) -> Step {
        if theirs.is_known_to_cover(self) {
            self.tell(theirs, first, listener);
            return Step::Share;
        }
        if self.is_known_to_cover(theirs) {
            return Step::Keep;
        }
        Step::of_all(self.plan(theirs, first, listener))
    }

    fn merge(this: &mut Arc<Self>, theirs: &Self) {
        let steps = this.plan(theirs, 0, &mut Listener(None));
        Self::follow(this, theirs, steps);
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
            let index = random(8).pow(7) + random(6) * 64 + random(3);
            let lane = Lane((NEAR_LANES as u64 + index) as u32);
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
