//! The rule for one access against one node's records.
//!
//! It is FastTrack's (Flanagan and Freund, PLDI 2009), with a list in place of the write epoch and
//! the read clock: a record is dropped only for a later access that covers it and either happens
//! after it or has just been reported against it. So each byte keeps a witness for any race to come.

use alloc::vec::Vec;

use deadheat_model::{Epoch, ThreadClock};

use super::list::List;
use crate::epochs::Epochs;
use crate::memory::ArenaCache;
use crate::scan::{GROUP, Query, Scanner};
use crate::stamp::Stamp;

/// The memory that a node describes: 64 parts of `2^part_order` bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub start: usize,
    pub part_order: u32,
}

impl Extent {
    #[inline(always)]
    pub(super) fn line(start: usize) -> Self {
        Self {
            start,
            part_order: 0,
        }
    }
}

/// Two unordered accesses to the same parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub extent: Extent,
    pub parts: u64,
    pub current: Stamp,
    pub previous: Stamp,
}

/// What one thread brings to the shadow, and takes away from it.
pub(crate) struct Checker {
    pub clock: ThreadClock,
    pub conflicts: Vec<Conflict>,
    /// Accesses that were on record already. Many of them mean that the filter is too small.
    pub repeats: usize,
    /// Roughly, how many lists this thread has made.
    pub lists_made: usize,
    /// The thread has met a replicated line, so looking before it locks may pay.
    pub(super) uses_replicas: bool,
    pub memory: ArenaCache,
    epochs: &'static Epochs,
    /// The last epoch found to happen before this thread. Neighbouring records often share one.
    ordered: Epoch,
}

impl Checker {
    pub fn new(clock: ThreadClock, epochs: &'static Epochs, memory: ArenaCache) -> Self {
        let ordered = Epoch::ORIGIN;
        Self {
            clock,
            conflicts: Vec::new(),
            repeats: 0,
            lists_made: 0,
            uses_replicas: false,
            memory,
            epochs,
            ordered,
        }
    }

    /// Checks the access against `list`, and adds it. Returns whether it met another thread's read.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        scanner: impl Scanner,
        list: &mut List,
        extent: Extent,
        query: Query,
    ) -> bool {
        const NONE: usize = usize::MAX;
        let (mut same, mut vacant, mut repeat) = (NONE, NONE, 0);
        let mut met_read = false;
        let (masks, stamps) = list.columns();
        for (group, (masks, stamps)) in masks
            .chunks_mut(GROUP)
            .zip(stamps.chunks(GROUP))
            .enumerate()
        {
            let mut found = scanner.scan(masks, stamps, query);
            while found.foreign != 0 {
                let index = found.foreign.trailing_zeros() as usize;
                found.foreign &= found.foreign - 1;
                met_read |= Stamp(stamps[index]).only_reads();
                self.meet(&mut masks[index], Stamp(stamps[index]), extent, query);
                found.vacant |= u8::from(masks[index] == 0) << index;
            }
            let first = |set: u8| match set {
                0 => NONE,
                _ => group * GROUP + set.trailing_zeros() as usize,
            };
            same = same.min(first(found.same));
            vacant = vacant.min(first(found.vacant));
            repeat |= found.repeat;
        }
        self.repeats += usize::from(repeat != 0);
        let mut index = if same == NONE { vacant } else { same };
        if index == NONE {
            index = list.grow(&mut self.memory);
            self.lists_made += 1;
        }
        let (masks, stamps) = list.columns();
        masks[index] |= query.parts;
        stamps[index] = query.stamp.0;
        met_read
    }

    /// Settles the access with one overlapping record that may be another thread's.
    #[inline(always)]
    fn meet(&mut self, mask: &mut u64, previous: Stamp, extent: Extent, query: Query) {
        let strength = query.stamp.strength();
        if !self.follows(previous.epoch()) {
            if !strength.conflicts_with(previous.strength()) {
                return;
            }
            let parts = *mask & query.parts;
            self.note(Conflict {
                extent,
                parts,
                current: query.stamp,
                previous,
            });
        }
        if strength.covers(previous.strength()) {
            *mask &= !query.parts;
        }
    }

    #[inline(always)]
    fn follows(&mut self, epoch: Epoch) -> bool {
        let ordered = epoch == self.ordered || self.clock.knows(self.epochs.tick(epoch));
        if ordered {
            self.ordered = epoch;
        }
        ordered
    }

    #[cold]
    fn note(&mut self, conflict: Conflict) {
        self.conflicts.push(conflict);
    }
}
