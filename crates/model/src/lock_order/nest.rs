//! One thread's held locks as the graph needs them, and the nests that it has shown the graph.

use alloc::vec::Vec;

use super::{Hold, Lock, Set};

/// A thread that has shown this many nests starts afresh, since most will be of dead locks.
const MOST_SHOWN: usize = 28_000;
/// After an unlock out of order, at most this many of the locks above it are looked at again.
const MOST_REDONE: usize = 64;
/// A lock that is taken again is looked for among this many of the latest.
const RECENT: usize = 16;
const EMPTY_PATH: u64 = u64::MAX / 3;

#[derive(Clone, Copy)]
pub(super) struct Level {
    pub hold: Hold,
    /// A hash of this lock and all beneath it.
    pub path: u64,
    /// Some lock beneath has no level.
    pub has_gap: bool,
    position: usize,
}

#[derive(Default)]
pub struct Nest {
    /// The distinct locks among the first `covered` that the thread holds.
    pub(super) levels: Vec<Level>,
    covered: usize,
    /// The path of the lock that [`Self::is_news`] was last asked about.
    pub(super) taken_path: u64,
    shown: Set<u64>,
}

impl Nest {
    /// The thread has given up the lock at this position among those that it holds.
    #[inline]
    pub fn release(&mut self, position: usize) {
        if position < self.covered {
            self.covered = position;
            while self.levels.pop_if(|top| top.position >= position).is_some() {}
        }
    }

    /// Call when the thread's stretch ends, so that the graph sees its nests in the next one too.
    pub fn forget_shown(&mut self) {
        if !self.shown.is_empty() {
            self.shown = Set::default();
        }
    }

    /// Whether the graph must be told that the thread takes `taken` while it holds `held`.
    /// `age` must change for a lock each time that the graph forgets it.
    #[inline]
    pub fn is_news(
        &mut self,
        held: impl ExactSizeIterator<Item = Hold>,
        taken: Hold,
        may_block: bool,
        age: impl Fn(Lock) -> u32,
    ) -> bool {
        let count = held.len();
        let first = self.covered.max(count.saturating_sub(MOST_REDONE));
        let skipped = first > self.covered;
        for (position, hold) in held.enumerate().skip(first) {
            if !self.has_lately(hold.lock) {
                self.levels.push(Level {
                    hold,
                    path: self.path_to(hold, age(hold.lock)),
                    has_gap: skipped || self.levels.last().is_some_and(|top| top.has_gap),
                    position,
                });
            }
        }
        self.covered = count;
        self.taken_path = self.path_to(taken, age(taken.lock));
        let key = self.taken_path ^ u64::from(may_block);
        !self.shown.contains(&key) && self.show(key) && !self.has_lately(taken.lock)
    }

    /// True only if [`Self::is_news`] would be false with `outer` alone held. It does less.
    #[inline]
    pub fn has_shown_pair(
        &self,
        [outer, taken]: [Hold; 2],
        may_block: bool,
        age: impl Fn(Lock) -> u32,
    ) -> bool {
        let beneath = extend(EMPTY_PATH, outer, age(outer.lock));
        let path = extend(beneath, taken, age(taken.lock));
        self.shown.contains(&(path ^ u64::from(may_block)))
    }

    #[cold]
    fn show(&mut self, key: u64) -> bool {
        if self.shown.len() >= MOST_SHOWN {
            self.shown.clear();
        }
        self.shown.insert(key)
    }

    #[inline]
    fn has_lately(&self, lock: Lock) -> bool {
        let mut recent = self.levels.iter().rev().take(RECENT);
        recent.any(|level| level.hold.lock == lock)
    }

    #[inline]
    fn path_to(&self, hold: Hold, age: u32) -> u64 {
        extend(
            self.levels.last().map_or(EMPTY_PATH, |top| top.path),
            hold,
            age,
        )
    }
}

#[inline]
fn extend(path: u64, hold: Hold, age: u32) -> u64 {
    let name = (hold.lock as u64 * 2 + hold.mode as u64) ^ u64::from(age).rotate_right(16);
    let product = u128::from(path ^ name) * 0x9fb2_1c65_1e98_df25;
    product as u64 ^ (product >> 64) as u64
}
