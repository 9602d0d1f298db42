//! Checks many short accesses together. This is the hottest code of the runtime.
//!
//! The accesses to one line share a lock and a scan of its list. The work goes in passes, so that
//! the cache misses of a whole batch overlap: find the slots, fetch their lists, and check.

mod visits;

use core::hint::select_unpredictable;

use deadheat_model::Epoch;

pub(crate) use self::visits::{Batch, SHORT};
use self::visits::{Item, Visit};
use super::checker::{Checker, Extent, find_in_sheet, scan_sheet};
use super::lines::{LineAccess, Lines};
use super::list::Locked;
use crate::arch::Task;
use crate::scan::{Query, Scanner};
use crate::stamp::{Label, Stamp};

/// How many lists are fetched ahead of their checks.
const AHEAD: usize = 16;

pub(super) struct CheckBatch<'a, I> {
    pub lines: &'static Lines,
    pub checker: &'a mut Checker,
    pub batch: &'a mut Batch,
    /// Address, size and label.
    pub accesses: I,
    /// The epoch goes on and on, so each site should keep adding to one record of its own.
    pub by_site: bool,
}

impl<I: ExactSizeIterator<Item = (usize, usize, Label)>> Task for CheckBatch<'_, I> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        let Self {
            lines,
            checker,
            batch,
            accesses,
            by_site,
        } = self;
        let reader = checker.uses_replicas.then(|| checker.clock.now().lane());
        let length = batch.gather(lines, reader, accesses, by_site);
        batch.check(scanner, lines, checker, length, by_site);
    }
}

impl Batch {
    #[inline(always)]
    fn check(
        &self,
        scanner: impl Scanner,
        lines: &Lines,
        checker: &mut Checker,
        length: usize,
        by_site: bool,
    ) {
        let (horizon, now) = (checker.horizon.clone(), checker.clock.now());
        let reader = lines.reader_mark(now.lane());
        let (visits, items) = (&self.visits[..length], &self.items[..]);
        visits
            .iter()
            .take(AHEAD)
            .for_each(|visit| visit.slot.prefetch_records());
        for (index, visit) in visits.iter().enumerate() {
            if let Some(later) = visits.get(index + AHEAD) {
                later.slot.prefetch_records();
            }
            let list = visit.slot.try_lock_ordinary();
            let Some(mut list) = list.or_else(|| lines.open_if_ordinary(visit.line, checker))
            else {
                check_slowly(lines, checker, visit.line, chain(visit.first, items));
                continue;
            };
            list.note_access(reader, visit.cover.only_reads());
            let (masks, stamps) = list.columns();
            let stamp = Stamp::new(now.epoch(), visit.first.label);
            let found = scan_sheet(
                scanner,
                masks,
                stamps,
                Query::new(visit.cover, stamp, &horizon),
            );
            let index = found.place();
            if found.may_conflict || index >= masks.len() {
                finish_slowly(checker, list, visit.line, chain(visit.first, items));
                continue;
            }
            if visit.first.bytes & !masks[index] == 0 {
                checker.repeats += chain(visit.first, items).count();
            }
            (masks[index], stamps[index]) = (masks[index] | visit.first.bytes, stamp.0);
            let room = Room {
                masks,
                stamps,
                vacant: found.vacant & !(1 << index),
            };
            let finder = by_site.then_some(scanner);
            if let Some(rest) = room.insert_others(finder, visit, items, now.epoch()) {
                finish_slowly(checker, list, visit.line, chain(rest, items));
            }
        }
    }
}

/// A list that has been scanned for a visit.
struct Room<'a> {
    masks: &'a mut [u64],
    stamps: &'a mut [u64],
    vacant: u64,
}

impl Room<'_> {
    /// Records each item but the first, with its site's record if there is a `finder` for that.
    /// Returns the first for which there was no room.
    #[inline(always)]
    fn insert_others(
        mut self,
        finder: Option<impl Scanner>,
        visit: &Visit,
        items: &[Item],
        epoch: Epoch,
    ) -> Option<Item> {
        let mut next = visit.first.other;
        while let Some(&item) = items.get(next as usize) {
            let stamp = Stamp::new(epoch, item.label);
            let same = match finder {
                Some(scanner) => find_in_sheet(scanner, self.stamps, stamp),
                None => 0,
            };
            let index = select_unpredictable(same != 0, same, self.vacant).trailing_zeros();
            let Some(mask) = self.masks.get_mut(index as usize) else {
                return Some(item);
            };
            *mask |= item.bytes & !visit.cover.stronger_than(item.label.strength());
            self.stamps[index as usize] = stamp.0;
            self.vacant &= !(u64::from(*mask != 0) << index);
            next = item.other;
        }
        None
    }
}

#[inline(always)]
fn chain(first: Item, items: &[Item]) -> impl Iterator<Item = Item> {
    core::iter::successors(Some(first), |item| items.get(item.other as usize).copied())
}

#[cold]
#[inline(never)]
fn check_slowly(
    lines: &Lines,
    checker: &mut Checker,
    line: usize,
    items: impl Iterator<Item = Item>,
) {
    let epoch = checker.clock.now().epoch();
    for Item { bytes, label, .. } in items {
        lines.check_slowly(
            checker,
            LineAccess {
                line,
                bytes,
                stamp: Stamp::new(epoch, label),
            },
        );
    }
}

#[cold]
#[inline(never)]
fn finish_slowly(
    checker: &mut Checker,
    mut list: Locked,
    line: usize,
    items: impl Iterator<Item = Item>,
) {
    let epoch = checker.clock.now().epoch();
    for Item { bytes, label, .. } in items {
        checker.settle(
            &mut list,
            Extent::line(line),
            bytes,
            Stamp::new(epoch, label),
        );
    }
}
