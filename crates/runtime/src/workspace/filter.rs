//! The runtime's side of [the filter](deadheat_layout::filter): filling, emptying and sizing it.

use alloc::vec::Vec;
use core::cell::Cell;
use core::hint::select_unpredictable;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::Direction;
use deadheat_layout::filter::{GRANULE, NOTHING_LOGGED, TAG_BITS, logged_bits, needed_bits};
use deadheat_model::Strength;

use super::control::{Control, LOG_LENGTH};
use super::recent::Shape;

/// Small enough to stay in the processor's cache, and to be cheap for thousands of threads.
const FIRST_BYTES: usize = 32 << 10;
/// Up to this size, about that of a second-level cache, a filter grows as soon as it is crowded.
const CHEAP_BYTES: usize = 512 << 10;
const GROWTH: usize = 4;
/// The start of the filter serves as a whole one while the rest is set aside.
const STAND_IN_BYTES: usize = 512;

/// What [`Filter::take_back`] restores.
#[derive(Clone, Copy)]
struct SetAside {
    bytes: usize,
    generation: u64,
}

pub(crate) struct Filter {
    control: &'static Control,
    /// The low address bits and size of each access of this epoch that has left the log.
    filled: Vec<(u32, u32)>,
    /// There were so many that a sweep is cheaper than a list.
    crowded: bool,
    /// Tells which entries of [`Control::recent`] still hold.
    generation: u64,
    last_generation: u64,
    set_aside: Option<SetAside>,
    /// Accesses logged since the size was last judged.
    logged: usize,
}

impl Filter {
    pub fn new(control: &'static Control) -> Self {
        control.set_filter_bytes(FIRST_BYTES);
        Self {
            control,
            filled: Vec::new(),
            crowded: false,
            generation: 1,
            last_generation: 1,
            set_aside: None,
            logged: 0,
        }
    }

    #[inline]
    pub fn control(&self) -> &'static Control {
        self.control
    }

    /// Marks the bytes as logged. Returns whether any was not, and then the caller must log them.
    #[inline]
    pub fn admit(&self, bytes: Range<usize>, direction: Direction) -> bool {
        let entries = self.control.filter_entries();
        let mut missing = 0;
        for_each_part(&bytes, |granule, part| {
            let difference = entry(entries, granule).get() ^ (granule * GRANULE) as u64;
            missing |= difference & (TAG_BITS | needed_bits(direction, part));
        });
        if missing == 0 {
            return false;
        }
        for_each_part(&bytes, |granule, part| {
            let (entry, address) = (entry(entries, granule), (granule * GRANULE) as u64);
            let held = (entry.get() ^ address) & TAG_BITS == 0;
            let old = select_unpredictable(held, entry.get(), address | NOTHING_LOGGED);
            entry.set(old & !logged_bits(direction, part));
        });
        true
    }

    /// Like [`Self::admit`], for a long, strided or atomic access.
    #[inline]
    pub fn admit_shape(&self, shape: Shape, strength: Strength) -> bool {
        self.control.recent.admit(shape, strength, self.generation)
    }

    /// Makes the next access of any shape count as new.
    #[inline]
    pub fn forget_shapes(&mut self) {
        self.next_generation();
    }

    /// Empties a log that is checked, but remembers what to clear when the epoch ends.
    pub fn recycle_log(&mut self, repeats: &mut usize) {
        if self.set_aside.is_some() {
            return self.clear();
        }
        let logged = self.control.logged();
        self.logged += logged.len();
        self.crowded |= self.filled.len() > self.control.filter_entries().len() / 8;
        if !self.crowded {
            let places = logged
                .iter()
                .map(|entry| (entry.address.load(Relaxed) as u32, entry.size.load(Relaxed)));
            self.filled.extend(places);
        }
        self.control.log_end.store(0, Relaxed);
        self.adapt(repeats);
    }

    /// Empties the filter, and the log, which must be checked.
    #[inline]
    pub fn clear(&mut self) {
        self.clear_logged();
        if let Some(set_aside) = self.set_aside.take() {
            self.control.set_filter_bytes(set_aside.bytes);
        }
        self.next_generation();
        if self.crowded || !self.filled.is_empty() {
            self.clear_filled();
        }
    }

    #[inline]
    fn next_generation(&mut self) {
        self.last_generation += 1;
        self.generation = self.last_generation;
    }

    #[inline]
    fn clear_logged(&self) {
        let entries = self.control.filter_entries();
        for logged in self.control.logged() {
            erase(
                entries,
                logged.address.load(Relaxed) as u32,
                logged.size.load(Relaxed),
            );
        }
        self.control.log_end.store(0, Relaxed);
    }

    fn clear_filled(&mut self) {
        let entries = self.control.filter_entries();
        match core::mem::take(&mut self.crowded) {
            true => entries.iter().for_each(|entry| entry.set(0)),
            false => self
                .filled
                .iter()
                .for_each(|&(address, size)| erase(entries, address, size)),
        }
        self.filled.clear();
    }

    /// Acts like [`Self::clear`], but most entries are only hidden, by a narrower mask.
    pub fn set_aside(&mut self, repeats: &mut usize) {
        self.recycle_log(repeats);
        let bytes = size_of_val(self.control.filter_entries());
        self.set_aside = Some(SetAside {
            bytes,
            generation: self.generation,
        });
        self.next_generation();
        self.control.filter_entries()[..STAND_IN_BYTES / GRANULE]
            .iter()
            .for_each(|entry| entry.set(0));
        self.control.set_filter_bytes(STAND_IN_BYTES);
    }

    /// Undoes [`Self::set_aside`], unless the filter was cleared since. The log must be checked.
    pub fn take_back(&mut self) -> bool {
        let Some(SetAside { bytes, generation }) = self.set_aside.take() else {
            return false;
        };
        self.clear_logged();
        self.control.set_filter_bytes(bytes);
        self.generation = generation;
        true
    }

    /// Makes the next access to these bytes count as new. The log must be checked, and this may
    /// empty it.
    #[inline]
    pub fn forget(&mut self, bytes: Range<usize>) {
        if bytes.is_empty() {
            return;
        }
        self.next_generation();
        let entries = self.control.filter_entries();
        let in_use = if self.crowded {
            entries.len()
        } else {
            self.filled.len() + LOG_LENGTH
        };
        if bytes.len() / GRANULE > in_use || self.set_aside.is_some() {
            return self.clear();
        }
        granules(&bytes).for_each(|granule| entry(entries, granule).set(0));
    }

    /// Makes every next access count as new, unless what is set aside is taken back. It leaves the
    /// log alone, so it suits a thread that is paused in a miss routine.
    pub fn forget_marks(&mut self) {
        self.next_generation();
        let entries = self.control.filter_entries();
        entries.iter().for_each(|entry| entry.set(0));
    }

    /// Grows the filter if it is short of room. `repeats` counts accesses that were logged twice.
    fn adapt(&mut self, repeats: &mut usize) {
        let bytes = size_of_val(self.control.filter_entries());
        let mut cramped = self.crowded && bytes < CHEAP_BYTES;
        if self.logged >= bytes / GRANULE {
            cramped |= core::mem::take(repeats) > core::mem::take(&mut self.logged) / 16;
        }
        if cramped && bytes * GROWTH <= self.control.filter_capacity {
            self.clear();
            self.control.set_filter_bytes(bytes * GROWTH);
            self.control.prefer_huge_filter();
        }
    }

    /// Empties the filter and the log, and gives up the memory of a large filter.
    pub fn shrink(&mut self) {
        self.take_back();
        if size_of_val(self.control.filter_entries()) > CHEAP_BYTES {
            self.discard();
        }
        self.clear();
    }

    /// Goes back to an empty filter of the first size. Trusts neither the log nor the list to name
    /// all that is filled.
    pub fn discard(&mut self) {
        self.take_back();
        self.control.discard_filter();
        self.control.set_filter_bytes(FIRST_BYTES);
        self.filled = Vec::new();
        self.crowded = false;
    }
}

#[inline(always)]
fn entry(entries: &[Cell<u64>], granule: usize) -> &Cell<u64> {
    &entries[granule & (entries.len() - 1)]
}

/// `bytes` is not empty.
#[inline(always)]
fn granules(bytes: &Range<usize>) -> Range<usize> {
    bytes.start / GRANULE..(bytes.end - 1) / GRANULE + 1
}

/// Visits each granule of `bytes`, which is not empty, with the set of its bytes that are in there.
#[inline(always)]
fn for_each_part(bytes: &Range<usize>, mut visit: impl FnMut(usize, u8)) {
    let (mut granule, last) = (bytes.start / GRANULE, (bytes.end - 1) / GRANULE);
    let mut part = u8::MAX << (bytes.start % GRANULE);
    while granule < last {
        visit(granule, part);
        (granule, part) = (granule + 1, u8::MAX);
    }
    visit(last, part & u8::MAX >> (bytes.end.wrapping_neg() % GRANULE));
}

#[inline(always)]
fn erase(entries: &[Cell<u64>], address: u32, size: u32) {
    let Range { start, end } = granules(&(address as usize..address as usize + size as usize));
    // Most accesses have one granule or two. Erasing one twice beats a branch on which it is.
    entry(entries, start).set(0);
    entry(entries, end - 1).set(0);
    if end - start > 2 {
        (start + 1..end - 1).for_each(|granule| entry(entries, granule).set(0));
    }
}
