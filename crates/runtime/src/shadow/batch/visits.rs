//! Sorts the accesses of a batch by line, and within a line by site.

use alloc::vec::Vec;
use core::hint::{cold_path, select_unpredictable};

use deadheat_model::Lane;

use crate::bits;
use crate::scan::Cover;
use crate::shadow::lines::Lines;
use crate::shadow::list::Slot;
use crate::shadow::tree::LINE;
use crate::stamp::Label;

/// An access of a batch has at most this many bytes.
pub(crate) const SHORT: usize = 4 * LINE;
const MAX_PIECES: usize = SHORT / LINE + 1;
const HASH_SLOTS: usize = 1024;
const NO_ITEM: u32 = u32::MAX;

/// What one site did to one line.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub bytes: u64,
    pub label: Label,
    /// The index of another item of the line, if it is within bounds.
    pub other: u32,
}

/// Accesses to one line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Visit {
    pub cover: Cover,
    pub line: usize,
    pub slot: &'static Slot,
    pub first: Item,
}

impl Visit {
    #[inline(always)]
    fn new(line: usize, slot: &'static Slot, bytes: u64, label: Label) -> Self {
        Self {
            cover: Cover::of(bytes, label.strength()),
            line,
            slot,
            first: Item {
                bytes,
                label,
                other: NO_ITEM,
            },
        }
    }

    /// Returns whether the former first item has moved to `items[spare]`.
    #[inline(always)]
    fn add(&mut self, bytes: u64, label: Label, items: &mut [Item], spare: usize) -> bool {
        let former = self.first;
        let merges = former.label == label;
        items[spare] = former;
        self.cover.add(Cover::of(bytes, label.strength()));
        self.first = Item {
            bytes: bytes | select_unpredictable(merges, former.bytes, 0),
            label,
            other: select_unpredictable(merges, former.other, spare as u32),
        };
        !merges
    }
}

/// What one site did to one line, while a long batch is being sorted.
#[derive(Clone, Copy)]
struct Piece {
    line: usize,
    bytes: u64,
    label: Label,
}

/// A thread's scratch space.
pub(crate) struct Batch {
    pub(super) visits: Vec<Visit>,
    pub(super) items: Vec<Item>,
    pieces: Vec<Piece>,
    /// Where in `visits`, or in `pieces`, the one with this hash may be. Stale values do no harm.
    positions: [u16; HASH_SLOTS],
}

impl Batch {
    pub fn new() -> Self {
        Self {
            visits: Vec::new(),
            items: Vec::new(),
            pieces: Vec::new(),
            positions: [0; HASH_SLOTS],
        }
    }

    #[cold]
    fn make_room(&mut self, length: usize) {
        static NO_SLOT: Slot = bytemuck::zeroed();
        let unused = Visit::new(0, &NO_SLOT, 0, Label(0));
        self.visits.resize(length, unused);
        self.items.resize(length, unused.first);
    }

    /// Returns the number of visits. `reader` is the thread's lane, if it uses replicas.
    #[inline(always)]
    pub(super) fn gather(
        &mut self,
        lines: &'static Lines,
        reader: Option<Lane>,
        mut accesses: impl ExactSizeIterator<Item = (usize, usize, Label)>,
        by_site: bool,
    ) -> usize {
        if self.visits.len() < accesses.len() * MAX_PIECES {
            self.make_room(accesses.len() * MAX_PIECES);
        }
        let joined = match by_site {
            true => Some(self.join_by_site(&mut accesses)),
            false => None,
        };
        let mut sorter = Sorter {
            lines,
            may_be_replicated: reader.is_some(),
            visits: &mut self.visits,
            items: &mut self.items,
            positions: &mut self.positions,
            visit_count: 0,
            item_count: 0,
        };
        match joined {
            Some(count) => {
                for &piece in &self.pieces[..count] {
                    sorter.add(piece);
                }
            }
            None => for_each_piece(
                accesses,
                #[inline(always)]
                |piece| sorter.add(piece),
            ),
        }
        let length = sorter.visit_count;
        if reader.is_some() {
            for visit in &mut self.visits[..length] {
                if visit.slot.seems_replicated() & visit.cover.only_reads() {
                    visit.slot = lines.likely_slot(visit.slot, visit.line, reader);
                }
                visit.slot.prefetch();
            }
        }
        length
    }

    /// The sites of a loop take turns, so only a table finds what each did to a line. Returns the
    /// number of pieces.
    #[inline(always)]
    fn join_by_site(&mut self, accesses: impl Iterator<Item = (usize, usize, Label)>) -> usize {
        if self.pieces.len() < self.visits.len() {
            let (line, bytes, label) = (0, 0, Label(0));
            (self.pieces).resize(self.visits.len(), Piece { line, bytes, label });
        }
        let (pieces, positions, mut count) = (&mut self.pieces[..], &mut self.positions, 0);
        for_each_piece(
            accesses,
            #[inline(always)]
            |piece| {
                let hash = piece.line / LINE + piece.label.0 as usize * 37;
                let position = &mut positions[hash % HASH_SLOTS];
                match pieces[..count].get_mut(usize::from(*position)) {
                    Some(known) if known.line == piece.line && known.label == piece.label => {
                        known.bytes |= piece.bytes;
                    }
                    _ => {
                        (pieces[count], *position) = (piece, count as u16);
                        count += 1;
                    }
                }
            },
        );
        count
    }
}

struct Sorter<'a> {
    lines: &'static Lines,
    may_be_replicated: bool,
    visits: &'a mut [Visit],
    items: &'a mut [Item],
    positions: &'a mut [u16; HASH_SLOTS],
    visit_count: usize,
    item_count: usize,
}

impl Sorter<'_> {
    #[inline(always)]
    fn add(&mut self, Piece { line, bytes, label }: Piece) {
        let position = &mut self.positions[line / LINE % HASH_SLOTS];
        match self.visits[..self.visit_count].get_mut(usize::from(*position)) {
            Some(visit) if visit.line == line => {
                let moved = visit.add(bytes, label, self.items, self.item_count);
                self.item_count += usize::from(moved);
            }
            _ => {
                let slot = self.lines.slot(line);
                match self.may_be_replicated {
                    true => slot.prefetch_to_read(),
                    false => slot.prefetch(),
                }
                self.visits[self.visit_count] = Visit::new(line, slot, bytes, label);
                *position = self.visit_count as u16;
                self.visit_count += 1;
            }
        }
    }
}

#[inline(always)]
fn for_each_piece(
    accesses: impl Iterator<Item = (usize, usize, Label)>,
    mut take: impl FnMut(Piece),
) {
    for (mut address, mut size, label) in accesses {
        loop {
            let offset = address % LINE;
            let here = size.min(LINE - offset);
            let (line, bytes) = (address - offset, bits::run(offset, here));
            take(Piece { line, bytes, label });
            if size == here {
                break;
            }
            cold_path();
            (address, size) = (address.wrapping_add(here), size - here);
        }
    }
}
