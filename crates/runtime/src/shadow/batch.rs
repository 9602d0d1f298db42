//! Checks many short accesses together. This is the hottest code of the runtime.
//!
//! It makes three passes, so that the cache misses of a whole batch overlap: find the slots, fetch
//! their lists, and check. The last pass handles only the usual case itself.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use super::checker::{Checker, Extent, scan_sheet};
use super::lines::{LineAccess, Lines};
use super::list::Slot;
use super::tree::LINE;
use crate::arch::Task;
use crate::bits;
use crate::scan::{Query, Scanner};
use crate::stamp::Stamp;

/// An access of a batch has at most this many bytes.
pub(crate) const SHORT: usize = 4 * LINE;
const MAX_PIECES: usize = SHORT / LINE + 1;
const MERGE_SLOTS: usize = 512;
/// Merging a smaller batch does not pay.
const LEAST_TO_MERGE: usize = 128;
/// After a batch that merging hardly shrank, this many go unmerged.
const MERGE_PAUSE: u8 = 15;
/// How many lists are fetched ahead of their checks.
const AHEAD: usize = 16;

#[derive(Clone, Copy)]
struct Item {
    access: LineAccess,
    /// The line's own slot, or that of a replica.
    slot: &'static Slot,
}

/// A thread's scratch space.
pub(crate) struct Batch {
    items: Vec<Item>,
    /// Where in `items` an access with this hash may be. Stale values do no harm.
    positions: [u16; MERGE_SLOTS],
    merge_pause: u8,
}

impl Batch {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            positions: [0; MERGE_SLOTS],
            merge_pause: 0,
        }
    }
}

pub(super) struct CheckBatch<'a, I> {
    pub lines: &'static Lines,
    pub checker: &'a mut Checker,
    pub batch: &'a mut Batch,
    /// Address, size and stamp.
    pub accesses: I,
}

impl<I: ExactSizeIterator<Item = (usize, usize, Stamp)>> Task for CheckBatch<'_, I> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        let Self {
            lines,
            checker,
            batch,
            accesses,
        } = self;
        let count = accesses.len();
        if batch.items.len() < count * MAX_PIECES {
            make_room(&mut batch.items, count * MAX_PIECES);
        }
        let length = if count < LEAST_TO_MERGE {
            gather::<false>(lines, checker, batch, accesses)
        } else if batch.merge_pause > 0 {
            batch.merge_pause -= 1;
            gather::<false>(lines, checker, batch, accesses)
        } else {
            let length = gather::<true>(lines, checker, batch, accesses);
            batch.merge_pause = if length > count - count / 8 {
                MERGE_PAUSE
            } else {
                0
            };
            length
        };
        check(scanner, lines, checker, &batch.items[..length]);
    }
}

#[cold]
fn make_room(items: &mut Vec<Item>, length: usize) {
    static NO_SLOT: Slot = bytemuck::zeroed();
    let access = LineAccess {
        line: 0,
        bytes: 0,
        stamp: Stamp(0),
    };
    items.resize(
        length,
        Item {
            access,
            slot: &NO_SLOT,
        },
    );
}

/// Makes an item of each line of each access, and returns their number.
#[inline(always)]
fn gather<const MERGE: bool>(
    lines: &'static Lines,
    checker: &Checker,
    batch: &mut Batch,
    accesses: impl Iterator<Item = (usize, usize, Stamp)>,
) -> usize {
    let reader = checker.uses_replicas.then(|| checker.clock.now().lane());
    let (items, mut length) = (&mut batch.items[..], 0);
    for (mut address, mut size, stamp) in accesses {
        loop {
            let (line, offset) = (address - address % LINE, address % LINE);
            let here = size.min(LINE - offset);
            let access = LineAccess {
                line,
                bytes: bits::run(offset, here),
                stamp,
            };
            let position =
                &mut batch.positions[(line / LINE + stamp.0 as u32 as usize * 37) % MERGE_SLOTS];
            match items[..length].get_mut(usize::from(*position)) {
                Some(Item { access: held, .. })
                    if MERGE && (held.line == line) & (held.stamp == stamp) =>
                {
                    held.bytes |= access.bytes;
                }
                _ => {
                    let mut slot = lines.slot(line);
                    if let Some(replica) = reader.and_then(|lane| lines.replica_slot(line, lane)) {
                        slot = select_unpredictable(
                            slot.seems_replicated() & stamp.only_reads(),
                            replica,
                            slot,
                        );
                    }
                    slot.prefetch();
                    if MERGE {
                        *position = length as u16;
                    }
                    items[length] = Item { access, slot };
                    length += 1;
                }
            }
            if size == here {
                break;
            }
            core::hint::cold_path();
            (address, size) = (address.wrapping_add(here), size - here);
        }
    }
    length
}

#[inline(always)]
fn check(scanner: impl Scanner, lines: &Lines, checker: &mut Checker, items: &[Item]) {
    let horizon = checker.horizon.clone();
    let reader = lines.reader_mark(checker.clock.now().lane());
    let mut repeats = 0;
    items
        .iter()
        .take(AHEAD)
        .for_each(|item| item.slot.prefetch_records());
    for (index, item) in items.iter().enumerate() {
        if let Some(later) = items.get(index + AHEAD) {
            later.slot.prefetch_records();
        }
        let LineAccess {
            line,
            bytes: parts,
            stamp,
        } = item.access;
        let Some(mut list) = item.slot.try_lock_ordinary() else {
            lines.check_slowly(checker, item.access);
            continue;
        };
        let (masks, stamps) = list.columns();
        let found = scan_sheet(scanner, masks, stamps, Query::new(parts, stamp, &horizon));
        let index = found.place();
        match masks.get_mut(index).zip(stamps.get_mut(index)) {
            Some((mask, held)) if !found.may_conflict => {
                repeats += usize::from(parts & !*mask == 0);
                (*mask, *held) = (*mask | parts, stamp.0);
                list.note_access(reader, stamp.only_reads());
            }
            _ => checker.finish_slowly(list, Extent::line(line), parts, stamp),
        }
    }
    checker.repeats += repeats;
}
