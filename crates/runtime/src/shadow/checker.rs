//! The rule for one access against one node's records.
//!
//! It is FastTrack's (Flanagan and Freund, PLDI 2009), with a list in place of the write epoch and
//! the read clock: a record is dropped only for a later access that covers it and either happens
//! after it or has just been reported against it. So each byte keeps a witness for any race to come.

use alloc::vec::Vec;

use deadheat_model::{Certainty, Epoch, ThreadClock, Tick};

use super::list::{List, SHEET};
use crate::epochs::Epochs;
use crate::memory::ArenaCache;
use crate::scan::{Cover, Found, GROUP, Horizon, Query, Scanner};
use crate::stamp::{FIRST_SLOW_EPOCH, PROXY_EPOCH, Stamp};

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
    pub certainty: Certainty,
}

impl Conflict {
    pub fn address(&self) -> usize {
        self.extent.start + ((self.parts.trailing_zeros() as usize) << self.extent.part_order)
    }
}

/// A thread's own epochs from `first` on, which do not count as coming before its epoch `now`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turns {
    pub first: Epoch,
    pub now: Epoch,
}

/// What one thread brings to the shadow, and takes away from it.
pub(crate) struct Checker {
    pub clock: ThreadClock,
    pub conflicts: Vec<Conflict>,
    /// Conflicts with a [proxy](Stamp::proxy), which are yet to be judged.
    pub proxies_met: Vec<Conflict>,
    /// Conflicts that happens-before orders, but the mode is not sure of.
    pub hidden: Vec<Conflict>,
    pub turns: Option<Turns>,
    /// Accesses that were on record already. Many of them mean that the filter is too small.
    pub repeats: usize,
    /// Roughly, how many lists this thread has made.
    pub lists_made: usize,
    /// The thread has met a replicated line, so looking before it locks may pay.
    pub(super) uses_replicas: bool,
    pub memory: ArenaCache,
    epochs: &'static Epochs,
    pub(super) horizon: Horizon,
}

impl Checker {
    pub fn new(clock: ThreadClock, epochs: &'static Epochs, memory: ArenaCache) -> Self {
        let horizon = Self::first_horizon(&clock);
        Self {
            clock,
            conflicts: Vec::new(),
            proxies_met: Vec::new(),
            hidden: Vec::new(),
            turns: None,
            repeats: 0,
            lists_made: 0,
            uses_replicas: false,
            memory,
            epochs,
            horizon,
        }
    }

    fn first_horizon(clock: &ThreadClock) -> Horizon {
        let mut horizon = Horizon::NOTHING;
        if clock.now().epoch() < FIRST_SLOW_EPOCH {
            horizon.0[clock.now().lane().index()] = Stamp::last_of(Epoch(FIRST_SLOW_EPOCH.0 - 1)).0;
        }
        horizon
    }

    /// Goes on as the thread that has `clock`, and leaves the present clock in its place.
    pub fn swap_clock(&mut self, clock: &mut ThreadClock) {
        core::mem::swap(&mut self.clock, clock);
        self.horizon = Self::first_horizon(&self.clock);
        self.clock.repeat_news();
    }

    pub fn open_turns(&mut self, turns: Turns) {
        self.turns = Some(turns);
        self.set_own_horizon(Epoch(turns.first.0 - 1));
    }

    pub fn close_turns(&mut self) {
        if self.turns.take().is_some() {
            self.set_own_horizon(Epoch(FIRST_SLOW_EPOCH.0 - 1));
        }
    }

    fn set_own_horizon(&mut self, last: Epoch) {
        let lane = self.clock.now().lane().index();
        if let Some(horizon) = self.horizon.0.get_mut(lane) {
            *horizon = Stamp::last_of(last.min(Epoch(FIRST_SLOW_EPOCH.0 - 1))).0;
        }
    }

    #[inline]
    fn is_earlier_turn(&self, stamp: Stamp) -> bool {
        self.turns.is_some_and(|Turns { first, now }| {
            let (own, epoch) = (self.clock.now(), stamp.epoch());
            own.epoch() == now
                && (first..now).contains(&epoch)
                && self.epochs.tick(epoch) == Tick::new(own.lane(), epoch)
        })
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
            *horizon = Stamp::last_of(known).0.max(*horizon);
        }
    }

    /// Whether the access with this stamp happens before what the thread does next.
    #[inline]
    pub fn follows(&self, stamp: Stamp) -> bool {
        stamp.0 <= self.horizon.0[stamp.quick_lane()]
            || self.clock.knows(self.epochs.tick(stamp.epoch()))
    }

    /// Whether it [`follows`](Self::follows), and not only by the luck of some locks.
    #[inline]
    fn is_sure_of(&self, stamp: Stamp) -> bool {
        stamp.0 <= self.horizon.0[stamp.quick_lane()] || {
            let tick = self.epochs.tick(stamp.epoch());
            self.clock.knows(tick) && self.clock.is_sure_of(tick)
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
        let query = Query::new(Cover::of(parts, stamp.strength()), stamp, &self.horizon);
        let (masks, stamps) = list.columns();
        let (mut may_conflict, mut place) = (false, None);
        for (sheet, (masks, stamps)) in masks
            .chunks_mut(SHEET)
            .zip(stamps.chunks(SHEET))
            .enumerate()
        {
            let found = scan_sheet(scanner, masks, stamps, query);
            may_conflict |= found.may_conflict;
            if found.same != 0 || place.is_none() && found.vacant != 0 {
                place = Some(sheet * SHEET + found.place());
            }
        }
        match place {
            Some(index) if !may_conflict => {
                (masks[index], stamps[index]) = (masks[index] | parts, stamp.0)
            }
            _ => self.settle(list, extent, parts, stamp),
        }
    }

    /// Finishes a check whose scan found a possible conflict, or no room, by the whole clock.
    #[cold]
    #[inline(never)]
    pub(super) fn settle(&mut self, list: &mut List, extent: Extent, parts: u64, current: Stamp) {
        let (masks, stamps) = list.columns();
        self.meet(masks, stamps, extent, parts, current);
        self.lists_made += usize::from(list.add(parts, current, &mut self.memory));
    }

    /// Compares an access with each record that it overlaps.
    #[inline]
    pub(super) fn meet(
        &mut self,
        masks: &mut [u64],
        stamps: &[u64],
        extent: Extent,
        parts: u64,
        current: Stamp,
    ) {
        let (strength, is_long) = (current.strength(), masks.len() > SHEET);
        let records = masks
            .iter_mut()
            .zip(stamps.iter().map(|&stamp| Stamp(stamp)));
        let met = records.filter(|(mask, stamp)| **mask & parts != 0 && *stamp != current);
        for (mask, previous) in met {
            let conflicts = strength.conflicts_with(previous.strength());
            let conflict = |previous| Conflict {
                extent,
                parts: *mask & parts,
                current,
                previous,
                certainty: Certainty::Observed,
            };
            if conflicts && !current.is_allocation() && self.is_earlier_turn(previous) {
                self.conflicts.push(conflict(previous));
            } else if current.is_allocation() || self.is_sure_of(previous) {
                // It is ordered before us in every mode.
            } else if self.follows(previous) {
                self.hidden.extend(conflicts.then(|| conflict(previous)));
                // A later access may have a hidden race with it, and none with us.
                if !(is_long || conflicts && self.clock.predicts()) {
                    continue;
                }
            } else if !conflicts {
                continue;
            } else {
                // A free stays a twin only for what happens after it. Otherwise this is a race.
                let previous = Some(self.epochs.untwinned(previous))
                    .filter(|&original| !self.follows(original))
                    .unwrap_or(previous);
                let found = if previous.epoch() == PROXY_EPOCH {
                    &mut self.proxies_met
                } else {
                    &mut self.conflicts
                };
                found.push(conflict(previous));
            }
            if strength.covers(previous.strength()) {
                *mask &= !parts;
            }
        }
    }
}

/// Scans at most [`SHEET`] records.
#[inline(always)]
pub(super) fn scan_sheet(
    scanner: impl Scanner,
    masks: &mut [u64],
    stamps: &[u64],
    query: Query,
) -> Found {
    let mut found = Found::default();
    if masks.len() >= GROUP {
        let groups = masks
            .as_chunks_mut::<GROUP>()
            .0
            .iter_mut()
            .zip(stamps.as_chunks().0);
        for (masks, stamps) in groups.rev() {
            let later = core::mem::replace(&mut found, scanner.scan(masks, stamps, query));
            found.add(later, GROUP);
        }
    } else if let Some((masks, stamps)) = masks.first_chunk_mut::<4>().zip(stamps.first_chunk()) {
        found = scanner.scan(masks, stamps, query);
    } else if let Some((masks, stamps)) = masks.first_chunk_mut::<2>().zip(stamps.first_chunk()) {
        found = scanner.scan(masks, stamps, query);
    }
    found
}

/// The set of the records that have this stamp, among at most [`SHEET`].
#[inline(always)]
pub(super) fn find_in_sheet(scanner: impl Scanner, stamps: &[u64], stamp: Stamp) -> u64 {
    let mut same = 0;
    if stamps.len() >= GROUP {
        for stamps in stamps.as_chunks::<GROUP>().0.iter().rev() {
            same = same << GROUP | scanner.find(stamps, stamp);
        }
    } else if let Some(stamps) = stamps.first_chunk::<4>() {
        same = scanner.find(stamps, stamp);
    } else if let Some(stamps) = stamps.first_chunk::<2>() {
        same = scanner.find(stamps, stamp);
    }
    same
}
