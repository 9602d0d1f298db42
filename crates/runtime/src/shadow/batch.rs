//! Checks many short accesses together. This is the hottest code of the runtime.
//!
//! The accesses to one line share a lock and a scan of its list. The work goes in passes, so that
//! the cache misses of a whole batch overlap: find the slots, fetch their lists, and check.

use alloc::vec::Vec;
use core::hint::{cold_path, select_unpredictable};

use deadheat_model::Epoch;

use super::checker::{Checker, Extent, scan_sheet};
use super::lines::{LineAccess, Lines};
use super::list::{Locked, Slot};
use super::tree::LINE;
use crate::arch::Task;
use crate::bits;
use crate::scan::{Cover, Query, Scanner};
use crate::stamp::{Label, Stamp};

/// An access of a batch has at most this many bytes.
pub(crate) const SHORT: usize = 4 * LINE;
const MAX_PIECES: usize = SHORT / LINE + 1;
const HASH_SLOTS: usize = 1024;
/// How many lists are fetched ahead of their checks.
const AHEAD: usize = 16;
const NO_ITEM: u16 = u16::MAX;

/// What one site did to one line.
#[derive(Clone, Copy)]
struct Item {
    bytes: u64,
    label: Label,
    earlier: u16,
}

/// Accesses to one line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Visit {
    cover: Cover,
    line: usize,
    slot: &'static Slot,
    latest: Item,
}

impl Visit {
    #[inline(always)]
    fn new(line: usize, slot: &'static Slot, bytes: u64, label: Label) -> Self {
        let latest = Item {
            bytes,
            label,
            earlier: NO_ITEM,
        };
        Self {
            cover: Cover::of(bytes, label.strength()),
            line,
            slot,
            latest,
        }
    }

    /// Returns whether the former latest item has moved to `items[spare]`.
    #[inline(always)]
    fn add(&mut self, bytes: u64, label: Label, items: &mut [Item], spare: usize) -> bool {
        let former = self.latest;
        let merges = former.label == label;
        items[spare] = former;
        self.cover.add(Cover::of(bytes, label.strength()));
        self.latest = Item {
            bytes: bytes | select_unpredictable(merges, former.bytes, 0),
            label,
            earlier: select_unpredictable(merges, former.earlier, spare as u16),
        };
        !merges
    }
}

/// A thread's scratch space.
pub(crate) struct Batch {
    visits: Vec<Visit>,
    items: Vec<Item>,
    /// Where in `visits` the one with this hash may be. Stale values do no harm.
    positions: [u16; HASH_SLOTS],
}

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
        if batch.visits.len() < accesses.len() * MAX_PIECES {
            batch.make_room(accesses.len() * MAX_PIECES);
        }
        let length = match by_site {
            true => batch.gather::<true>(lines, checker, accesses),
            false => batch.gather::<false>(lines, checker, accesses),
        };
        batch.check(scanner, lines, checker, length);
    }
}

impl Batch {
    pub fn new() -> Self {
        Self {
            visits: Vec::new(),
            items: Vec::new(),
            positions: [0; HASH_SLOTS],
        }
    }

    #[cold]
    fn make_room(&mut self, length: usize) {
        static NO_SLOT: Slot = bytemuck::zeroed();
        let unused = Visit::new(0, &NO_SLOT, 0, Label(0));
        self.visits.resize(length, unused);
        self.items.resize(length, unused.latest);
    }

    /// Returns the number of visits.
    #[inline(always)]
    fn gather<const BY_SITE: bool>(
        &mut self,
        lines: &'static Lines,
        checker: &Checker,
        accesses: impl Iterator<Item = (usize, usize, Label)>,
    ) -> usize {
        let reader = checker.uses_replicas.then(|| checker.clock.now().lane());
        let (visits, items) = (&mut self.visits[..], &mut self.items[..]);
        let (mut length, mut item_count) = (0, 0);
        for (mut address, mut size, label) in accesses {
            loop {
                let offset = address % LINE;
                let here = size.min(LINE - offset);
                let (line, bytes) = (address - offset, bits::run(offset, here));
                let hash = line / LINE + if BY_SITE { label.0 as usize * 37 } else { 0 };
                let position = &mut self.positions[hash % HASH_SLOTS];
                match visits[..length].get_mut(usize::from(*position)) {
                    Some(visit) if BY_SITE && visit.line == line && visit.latest.label == label => {
                        visit.latest.bytes |= bytes;
                    }
                    Some(visit) if !BY_SITE && visit.line == line => {
                        item_count += usize::from(visit.add(bytes, label, items, item_count));
                    }
                    _ => {
                        let slot = lines.slot(line);
                        lines.likely_slot(slot, line, reader).prefetch();
                        visits[length] = Visit::new(line, slot, bytes, label);
                        *position = length as u16;
                        length += 1;
                    }
                }
                if size == here {
                    break;
                }
                cold_path();
                (address, size) = (address.wrapping_add(here), size - here);
            }
        }
        if BY_SITE {
            for Visit { cover, latest, .. } in &mut visits[..length] {
                *cover = Cover::of(latest.bytes, latest.label.strength());
            }
        }
        if reader.is_some() {
            for visit in &mut visits[..length] {
                let replica = lines.likely_slot(visit.slot, visit.line, reader);
                visit.slot = select_unpredictable(visit.cover.only_reads(), replica, visit.slot);
            }
        }
        length
    }

    #[inline(always)]
    fn check(&self, scanner: impl Scanner, lines: &Lines, checker: &mut Checker, length: usize) {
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
                check_slowly(lines, checker, visit.line, chain(visit.latest, items));
                continue;
            };
            list.note_access(reader, visit.cover.only_reads());
            let (masks, stamps) = list.columns();
            let stamp = Stamp::new(now.epoch(), visit.latest.label);
            let found = scan_sheet(
                scanner,
                masks,
                stamps,
                Query::new(visit.cover, stamp, &horizon),
            );
            let index = found.place();
            if found.may_conflict || index >= masks.len() {
                finish_slowly(checker, list, visit.line, chain(visit.latest, items));
                continue;
            }
            checker.repeats += usize::from(visit.latest.bytes & !masks[index] == 0);
            (masks[index], stamps[index]) = (masks[index] | visit.latest.bytes, stamp.0);
            let vacant = found.vacant & !(1 << index);
            if let Some(rest) = insert_earlier(masks, stamps, vacant, visit, items, now.epoch()) {
                finish_slowly(checker, list, visit.line, chain(rest, items));
            }
        }
    }
}

/// Gives each item but the latest a `vacant` record. Returns the first for which there was none.
#[inline(always)]
fn insert_earlier(
    masks: &mut [u64],
    stamps: &mut [u64],
    mut vacant: u64,
    visit: &Visit,
    items: &[Item],
    epoch: Epoch,
) -> Option<Item> {
    let mut earlier = visit.latest.earlier;
    while let Some(&item) = items.get(usize::from(earlier)) {
        let index = vacant.trailing_zeros() as usize;
        if index >= masks.len() {
            return Some(item);
        }
        let bytes = item.bytes & !visit.cover.stronger_than(item.label.strength());
        (masks[index], stamps[index]) = (bytes, Stamp::new(epoch, item.label).0);
        vacant &= vacant - u64::from(bytes != 0);
        earlier = item.earlier;
    }
    None
}

#[inline(always)]
fn chain(latest: Item, items: &[Item]) -> impl Iterator<Item = Item> {
    core::iter::successors(Some(latest), |item| {
        items.get(usize::from(item.earlier)).copied()
    })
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
