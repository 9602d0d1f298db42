//! The records of one node, and the word that owns and locks them.
#![allow(unsafe_code)]

use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Zeroable;
use deadheat_model::Lane;

use crate::arch;
use crate::lock::wait_until;
use crate::memory::{ADDRESS_LIMIT, ArenaCache};
use crate::stamp::Stamp;

/// A record takes `2^RECORD_ORDER` bytes.
const RECORD_ORDER: u32 = 4;
const ORDER_BITS: usize = 31;
const ADDRESS_BITS: usize = ADDRESS_LIMIT - 1 - ORDER_BITS;
/// The list is as [`crowd`](super::crowd) left it.
const SORTED: usize = ADDRESS_LIMIT;
/// The next bits name the lane that read the line last.
const READER_SHIFT: u32 = 48;
const READER_BITS: usize = ONE_SHARED_READ - (1 << READER_SHIFT);
/// The top bits count how often the reader has changed since the last write.
const ONE_SHARED_READ: usize = 1 << 58;
const SHARING_BITS: usize = !0 << READER_SHIFT;
/// The count has reached its end, and the line may have [replicas](super::replicas).
const REPLICATED: usize = 1 << 63;
const ABSENT: usize = 0;
const LOCKED: usize = 1;
const EMPTY: usize = ORDER_BITS + 1;

/// The most records that one scan of a list can describe.
pub(super) const SHEET: usize = u64::BITS as usize;

#[derive(Clone, Copy)]
pub(super) struct ReaderMark(usize);

impl ReaderMark {
    #[inline(always)]
    pub fn new(lane: Lane) -> Self {
        Self(lane.index() << READER_SHIFT & READER_BITS)
    }
}

/// Records, each a stamp and a mask of the node's 64 parts. A record whose mask is zero is vacant.
///
/// The word is a block's address plus the logarithm of its capacity, which is 0 for no block. The
/// block holds all the masks and then all the stamps, for the sake of vector code.
pub(super) struct List(usize);

impl List {
    pub const EMPTY: Self = Self(EMPTY);

    /// Whether the node keeps its own records. If not, its parent keeps them.
    #[inline]
    pub fn is_present(&self) -> bool {
        self.0 != ABSENT
    }

    #[inline]
    fn order(&self) -> u32 {
        (self.0 & ORDER_BITS) as u32
    }

    /// Zero or a power of two from 2 up.
    #[inline]
    pub fn capacity(&self) -> usize {
        1 << self.order() & !1
    }

    /// The masks and the stamps of a list that is present.
    #[inline]
    pub fn columns(&mut self) -> (&mut [u64], &mut [u64]) {
        self.0 &= !SORTED;
        self.columns_as_they_are()
    }

    #[inline]
    fn columns_as_they_are(&mut self) -> (&mut [u64], &mut [u64]) {
        debug_assert!(self.is_present());
        let capacity = self.capacity();
        // SAFETY: the list owns an initialised block of this size, or is `EMPTY`, whose address
        // is aligned and not null.
        unsafe {
            let masks = (self.0 & ADDRESS_BITS) as *mut u64;
            let stamps = core::slice::from_raw_parts_mut(masks.add(capacity), capacity);
            (core::slice::from_raw_parts_mut(masks, capacity), stamps)
        }
    }

    pub fn records(&mut self) -> impl Iterator<Item = (&mut u64, Stamp)> {
        let (masks, stamps) = self.columns();
        masks
            .iter_mut()
            .zip(stamps.iter().map(|&stamp| Stamp(stamp)))
    }

    /// A list with room for at least `records`, all vacant.
    #[inline]
    pub fn with_room(records: usize, memory: &mut ArenaCache) -> Self {
        let order = records.next_power_of_two().max(2).ilog2();
        let block = memory.take(order + RECORD_ORDER).cast::<[u64; 4]>();
        for pair in 0..1 << (order - 1) {
            // SAFETY: the block is ours and has 32 bytes for each two records. The write is
            // volatile to keep the loop from becoming a call of the program's `memset`.
            unsafe { block.add(pair).write_volatile([0; 4]) };
        }
        Self(block.as_ptr() as usize | order as usize)
    }

    /// Adds a record, with no check. Returns whether the list had to grow.
    pub fn add(&mut self, mask: u64, stamp: Stamp, memory: &mut ArenaCache) -> bool {
        let (masks, stamps) = self.columns();
        let place = place(masks, stamps, stamp);
        match place {
            Some(index) => (masks[index], stamps[index]) = (masks[index] | mask, stamp.0),
            None => self.grow_with(mask, stamp, memory),
        }
        place.is_none()
    }

    fn grow_with(&mut self, mask: u64, stamp: Stamp, memory: &mut ArenaCache) {
        let length = self.capacity();
        let mut larger = Self::with_room(length + 1, memory);
        let (masks, stamps) = larger.columns();
        for (index, (mask, stamp)) in self.records().enumerate() {
            (masks[index], stamps[index]) = (*mask, stamp.0);
        }
        (masks[length], stamps[length]) = (mask, stamp.0);
        self.replace(larger, memory);
    }

    /// Adds the records of `other` that are `wanted`, with no check.
    pub fn copy_from(
        &mut self,
        other: &mut Self,
        memory: &mut ArenaCache,
        wanted: fn(Stamp) -> bool,
    ) {
        let mut index = 0;
        for (mask, stamp) in other
            .records()
            .filter(|(mask, stamp)| **mask != 0 && wanted(*stamp))
        {
            let (masks, stamps) = self.columns();
            index += masks[index..].iter().take_while(|&&held| held != 0).count();
            match masks.get_mut(index) {
                Some(vacant) => (*vacant, stamps[index]) = (*mask, stamp.0),
                None => self.grow_with(*mask, stamp, memory),
            }
        }
    }

    /// Takes the records of `other` in place of its own.
    pub fn replace(&mut self, other: Self, memory: &mut ArenaCache) {
        let sharing = self.0 & SHARING_BITS;
        self.remove(memory);
        self.0 = other.0 | sharing;
    }

    pub fn mark_sorted(&mut self) {
        self.0 |= SORTED;
    }

    /// The columns of a list that is still sorted, for one who keeps it so.
    pub fn sorted_columns(&mut self) -> Option<(&mut [u64], &mut [u64])> {
        (self.0 & SORTED != 0).then(|| self.columns_as_they_are())
    }

    #[inline]
    pub fn is_replicated(&self) -> bool {
        self.0 & REPLICATED != 0
    }

    /// Keeps the count that leads to replication. In a replica it means nothing.
    #[inline(always)]
    pub fn note_access(&mut self, ReaderMark(reader): ReaderMark, only_reads: bool) {
        let change = usize::from(self.0 & READER_BITS != reader) * ONE_SHARED_READ;
        let after_read = (self.0 & !READER_BITS | reader).wrapping_add(change);
        self.0 = core::hint::select_unpredictable(only_reads, after_read, self.0 & !SHARING_BITS);
    }

    #[inline]
    pub fn end_sharing(&mut self) {
        self.0 &= !SHARING_BITS;
    }

    /// Frees the records, and leaves the node absent.
    #[inline]
    pub fn remove(&mut self, memory: &mut ArenaCache) {
        if self.order() != 0 {
            // SAFETY: `with_room` took this block, and this list was its only owner.
            unsafe {
                let block = NonNull::new_unchecked((self.0 & ADDRESS_BITS) as *mut u8);
                memory.give(self.order() + RECORD_ORDER, block);
            }
        }
        self.0 = ABSENT;
    }
}

/// The record that has this stamp, or else a vacant one.
pub(super) fn place(masks: &[u64], stamps: &[u64], stamp: Stamp) -> Option<usize> {
    let same = stamps.iter().position(|&held| held == stamp.0);
    same.or_else(|| masks.iter().position(|&held| held == 0))
}

/// Where a node's list lives while no thread works on it.
#[derive(Zeroable)]
pub(super) struct Slot(AtomicUsize);

impl Slot {
    /// Taking the list out is the lock. As it is an atomic exchange, of two accesses in the same
    /// instant one always sees the other.
    #[inline]
    pub fn lock(&self) -> Locked<'_> {
        loop {
            match self.0.swap(LOCKED, Ordering::Acquire) {
                LOCKED => wait_until(|| self.0.load(Ordering::Relaxed) != LOCKED),
                word => {
                    return Locked {
                        slot: self,
                        list: List(word),
                    };
                }
            }
        }
    }

    /// Locks a list that is present, not replicated and no longer than a [`SHEET`], if it is free.
    #[inline(always)]
    pub fn try_lock_ordinary(&self) -> Option<Locked<'_>> {
        let word = self.0.swap(LOCKED, Ordering::Acquire);
        // As signed numbers, a replicated word is negative.
        if (word as isize > LOCKED as isize) & (word & ORDER_BITS <= SHEET.ilog2() as usize) {
            return Some(Locked {
                slot: self,
                list: List(word),
            });
        }
        core::hint::cold_path();
        if word != LOCKED {
            self.0.store(word, Ordering::Release);
        }
        None
    }

    #[inline]
    pub fn is_used(&self) -> bool {
        self.0.load(Ordering::Relaxed) != ABSENT
    }

    /// A hint, taken without the lock.
    #[inline]
    pub fn seems_replicated(&self) -> bool {
        self.0.load(Ordering::Relaxed) & REPLICATED != 0
    }

    #[inline]
    pub fn prefetch(&self) {
        arch::prefetch(self.0.as_ptr() as usize);
    }

    #[inline]
    pub fn prefetch_to_read(&self) {
        arch::prefetch_to_read(self.0.as_ptr() as usize);
    }

    /// Asks for the start and the end of each column, which for most lists is all.
    #[inline(always)]
    pub fn prefetch_records(&self) {
        let word = self.0.load(Ordering::Relaxed);
        let (start, column) = (word & ADDRESS_BITS, size_of::<u64>() << (word & ORDER_BITS));
        arch::prefetch_pair(start, column);
        arch::prefetch_pair(start + column / 2, column);
    }
}

pub(super) struct Locked<'a> {
    slot: &'a Slot,
    list: List,
}

impl Deref for Locked<'_> {
    type Target = List;

    #[inline]
    fn deref(&self) -> &List {
        &self.list
    }
}

impl DerefMut for Locked<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut List {
        &mut self.list
    }
}

impl Drop for Locked<'_> {
    #[inline]
    fn drop(&mut self) {
        self.slot.0.store(self.list.0, Ordering::Release);
    }
}
