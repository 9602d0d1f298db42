//! The rule for one access against one node's records.
//!
//! It is FastTrack's (Flanagan and Freund, PLDI 2009), with a list in place of the write epoch and
//! the read clock: a record is dropped only for a later access that covers it and either happens
//! after it or has just been reported against it. So each byte keeps a witness for any race to come.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use deadheat_model::{Epoch, ThreadClock};

use super::list::List;
use crate::bits;
use crate::epochs::Epochs;
use crate::memory::ArenaCache;
use crate::scan::{Found, GROUP, Horizon, Query, Scanner};
use crate::stamp::{FIRST_SLOW_EPOCH, Stamp};

/// The most records that one [`Found`] can describe.
const SHEET: usize = u64::BITS as usize;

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
    horizon: Horizon,
}

impl Checker {
    pub fn new(clock: ThreadClock, epochs: &'static Epochs, memory: ArenaCache) -> Self {
        let mut horizon = Horizon::NOTHING;
        if clock.now().epoch() < FIRST_SLOW_EPOCH {
            horizon.0[clock.now().lane().index()] = FIRST_SLOW_EPOCH.0 - 1;
        }
        Self {
            clock,
            conflicts: Vec::new(),
            repeats: 0,
            lists_made: 0,
            uses_replicas: false,
            memory,
            epochs,
            horizon,
        }
    }

    /// Brings the horizon up to the clock. One that lags only costs time.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        for (horizon, &known) in self.horizon.0.iter_mut().zip(self.clock.take_news()) {
            let known = if known < FIRST_SLOW_EPOCH {
                known
            } else {
                Epoch::ORIGIN
            };
            *horizon = known.0.max(*horizon);
        }
    }

    /// Checks an access to some `parts` against `list`, and adds it.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        scanner: impl Scanner,
        list: &mut List,
        extent: Extent,
        parts: u64,
        stamp: Stamp,
    ) {
        let (masks, stamps) = list.columns();
        let index = match masks.len() {
            ..=SHEET => self.check_sheet(scanner, masks, stamps, extent, parts, stamp),
            _ => self.check_sheets(scanner, masks, stamps, extent, parts, stamp),
        };
        match masks.get_mut(index).zip(stamps.get_mut(index)) {
            Some((mask, held)) => {
                self.repeats += usize::from(parts & !*mask == 0);
                (*mask, *held) = (*mask | parts, stamp.0);
            }
            None => {
                self.lists_made += 1;
                list.grow_with(parts, stamp, &mut self.memory);
            }
        }
    }

    #[inline(always)]
    fn check_sheets(
        &mut self,
        scanner: impl Scanner,
        masks: &mut [u64],
        stamps: &[u64],
        extent: Extent,
        parts: u64,
        stamp: Stamp,
    ) -> usize {
        let mut place = usize::MAX;
        for (sheet, (masks, stamps)) in masks
            .chunks_mut(SHEET)
            .zip(stamps.chunks(SHEET))
            .enumerate()
        {
            let index = self.check_sheet(scanner, masks, stamps, extent, parts, stamp);
            if index < SHEET && (place == usize::MAX || stamps[index] == stamp.0) {
                place = sheet * SHEET + index;
            }
        }
        place
    }

    /// Returns where the access should be recorded, or [`SHEET`] if there is no room.
    #[inline(always)]
    fn check_sheet(
        &mut self,
        scanner: impl Scanner,
        masks: &mut [u64],
        stamps: &[u64],
        extent: Extent,
        parts: u64,
        stamp: Stamp,
    ) -> usize {
        let horizon = if stamp.is_allocation() {
            &Horizon::EVERYTHING
        } else {
            &self.horizon
        };
        let query = Query {
            parts,
            stamp,
            horizon,
        };
        let mut found = Found::default();
        if masks.len() >= GROUP {
            let groups = masks
                .as_chunks_mut::<GROUP>()
                .0
                .iter_mut()
                .zip(stamps.as_chunks().0);
            for (group, (masks, stamps)) in groups.enumerate() {
                found.add(scanner.scan(masks, stamps, query), group * GROUP);
            }
        } else if let Some((masks, stamps)) = masks.first_chunk_mut::<4>().zip(stamps.first_chunk())
        {
            found = scanner.scan(masks, stamps, query);
        } else if let Some((masks, stamps)) = masks.first_chunk_mut::<2>().zip(stamps.first_chunk())
        {
            found = scanner.scan(masks, stamps, query);
        }
        if found.unsettled != 0 {
            found.vacant |= self.settle(masks, stamps, found.unsettled, extent, parts, stamp);
        }
        select_unpredictable(found.same != 0, found.same, found.vacant).trailing_zeros() as usize
    }

    /// Goes by the whole clock where the horizon could not tell. Returns the records left vacant.
    #[cold]
    #[inline(never)]
    fn settle(
        &mut self,
        masks: &mut [u64],
        stamps: &[u64],
        unsettled: u64,
        extent: Extent,
        parts: u64,
        current: Stamp,
    ) -> u64 {
        let (strength, mut vacant) = (current.strength(), 0);
        for index in bits::members(unsettled) {
            let (mask, previous) = (&mut masks[index], Stamp(stamps[index]));
            if !self.clock.knows(self.epochs.tick(previous.epoch())) {
                if !strength.conflicts_with(previous.strength()) {
                    continue;
                }
                self.conflicts.push(Conflict {
                    extent,
                    parts: *mask & parts,
                    current,
                    previous,
                });
            }
            if strength.covers(previous.strength()) {
                *mask &= !parts;
                vacant |= u64::from(*mask == 0) << index;
            }
        }
        vacant
    }
}
