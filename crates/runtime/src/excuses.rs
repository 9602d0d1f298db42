//! Races that the program's annotations excuse. They cost nothing until two accesses conflict.

use alloc::{collections::BTreeMap, string::String, vec::Vec};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_model::SyncClock;

use crate::bits;
use crate::called::Called;
use crate::epochs::Epochs;
use crate::lock::Mutex;
use crate::race::ThreadId;
use crate::shadow::Conflict;
use crate::sync::{SyncTable, WORD};

/// A race that the program has promised.
pub struct Expectation {
    pub address: usize,
    pub description: String,
    pub called: Called,
}

/// Ranges of the program's memory, by their last byte. Each has a sync object at that byte, which
/// goes when the memory is freed, so that `free` need not know of them.
#[derive(Default)]
pub(crate) struct Ranges<T> {
    by_last: BTreeMap<usize, (usize, T)>,
    longest: usize,
    /// Freed ranges are swept out when there are this many.
    limit: usize,
}

impl<T: Default> Ranges<T> {
    /// `range` is not empty. Make its sync object afterwards.
    pub fn entry(&mut self, range: Range<usize>, syncs: &SyncTable) -> &mut T {
        if self.by_last.len() >= self.limit {
            self.by_last.retain(|&last, _| syncs.find(last).is_some());
            self.limit = 2 * self.by_last.len();
        }
        let last = range.end - 1;
        if syncs.find(last).is_none() {
            self.by_last.remove(&last);
        }
        self.longest = self.longest.max(range.len());
        let (start, value) = (self.by_last.entry(last)).or_insert((range.start, T::default()));
        *start = range.start.min(*start);
        value
    }

    pub fn remove_within(&mut self, range: Range<usize>) {
        let within = |_: &usize, (start, _): &mut (usize, T)| *start >= range.start;
        self.by_last.extract_if(range.clone(), within).count();
    }

    fn near(
        &mut self,
        conflict: Conflict,
        syncs: &SyncTable,
    ) -> impl Iterator<Item = (Range<usize>, &mut T)> {
        let node = conflict.node();
        let lasts = node.start..node.end.saturating_add(self.longest);
        (self.by_last.range_mut(lasts))
            .filter(move |(last, (start, _))| *start < node.end && syncs.find(**last).is_some())
            .map(|(last, (start, value))| (*start..last + 1, value))
    }
}

#[derive(Default)]
pub(crate) struct Lists {
    /// True for an annotation that gave an address and no size.
    pub benign: Ranges<bool>,
    pub published: Ranges<SyncClock>,
    /// Each with whether it has come.
    pub expected: Vec<(Expectation, bool)>,
    /// For each thread that runs finalizers, which threads had ended before its latest batch.
    pub outlived: BTreeMap<ThreadId, Vec<bool>>,
}

#[derive(Default)]
pub(crate) struct Excuses {
    any: AtomicBool,
    lists: Mutex<Lists>,
}

impl Excuses {
    pub fn edit<R>(&self, change: impl FnOnce(&mut Lists) -> R) -> R {
        self.any.store(true, Relaxed);
        change(&mut self.lists.lock())
    }

    /// The parent answers for the races that it expects.
    pub fn after_fork_in_child(&self) {
        let expected = &mut self.lists.lock().expected;
        expected
            .iter_mut()
            .for_each(|(_, has_come)| *has_come = true);
    }

    pub fn is_empty(&self) -> bool {
        !self.any.load(Relaxed)
    }

    /// Takes out of one thread's `conflicts` all that is excused. Gives the publications that the
    /// thread has come upon, and must acquire.
    pub fn apply(
        &self,
        conflicts: &mut Vec<Conflict>,
        epochs: &Epochs,
        syncs: &SyncTable,
    ) -> SyncClock {
        let lists = &mut *self.lists.lock();
        let mut published = SyncClock::default();
        for &conflict in conflicts.iter() {
            for (range, clock) in lists.published.near(conflict, syncs) {
                if conflict.parts & conflict.parts_touching(range) != 0 {
                    published.join(clock);
                }
            }
        }
        conflicts.retain_mut(|conflict| {
            let [current, previous] = [conflict.current, conflict.previous].map(|at| at.epoch());
            let outlived = (lists.outlived.get(&epochs.thread(current)))
                .and_then(|ended| ended.get(epochs.thread(previous).0 as usize));
            if outlived == Some(&true) || published.knows(epochs.tick(previous)) {
                return false;
            }
            conflict.parts &= !lists.excused_parts(*conflict, syncs);
            conflict.parts != 0
        });
        published
    }
}

impl Lists {
    fn excused_parts(&mut self, conflict: Conflict, syncs: &SyncTable) -> u64 {
        let mut excused = 0;
        for (range, &mut is_address) in self.benign.near(conflict, syncs) {
            excused |= conflict.parts_within(range.clone());
            if is_address {
                excused |= conflict.variable_at(range.end - 1);
            }
        }
        for (expectation, has_come) in &mut self.expected {
            let parts = conflict.variable_at(expectation.address);
            *has_come |= parts != 0;
            excused |= parts;
        }
        excused
    }
}

impl Conflict {
    fn part(self) -> usize {
        1 << self.extent.part_order
    }

    fn node(self) -> Range<usize> {
        self.extent.start..self.extent.start + self.part() * u64::BITS as usize
    }

    fn parts_touching(self, range: Range<usize>) -> u64 {
        let node = self.node();
        let shared = range.start.max(node.start)..range.end.min(node.end);
        (bits::pieces(shared, self.part()).next()).map_or(0, |(_, parts)| parts)
    }

    fn parts_within(self, range: Range<usize>) -> u64 {
        let part = self.part();
        self.parts_touching(range.start.next_multiple_of(part)..range.end / part * part)
    }

    /// The racing parts of the variable at `address`. Its size is not known, so they are those that
    /// join that byte within one word.
    fn variable_at(self, address: usize) -> u64 {
        let word = address / WORD * WORD;
        let racing = self.parts & self.parts_touching(word..word.saturating_add(WORD));
        let byte = racing & self.parts_touching(address..address.saturating_add(1));
        (1..WORD).fold(byte, |run, _| (run | run << 1 | run >> 1) & racing)
    }
}
