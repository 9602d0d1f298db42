//! The runtime's side of [the filter](deadheat_layout::filter): filling, emptying and sizing it.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::Direction;
use deadheat_layout::filter::{GRANULE, NOTHING_LOGGED, TAG_BITS, logged_bits, needed_bits};
use deadheat_model::Strength;

use super::control::{Control, Entry};
use super::recent::Shape;
use crate::bits;

/// Small enough to stay in the processor's cache, and to be cheap for thousands of threads.
const FIRST_BYTES: usize = 32 << 10;
const GROWTH: usize = 4;

pub(crate) struct Filter {
    control: &'static Control,
    /// Granules of this epoch that have left the log. `None` once a sweep is cheaper than a list.
    filled: Option<Vec<u32>>,
    /// Tells which entries of [`Control::recent`] still hold.
    generation: u64,
    /// Accesses logged since the size was last judged.
    logged: usize,
}

impl Filter {
    pub fn new(control: &'static Control) -> Self {
        control.filter_mask.set((FIRST_BYTES - GRANULE) as u32);
        Self {
            control,
            filled: Some(Vec::new()),
            generation: 1,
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
        let mut needed = 0;
        for granule in granules(&bytes) {
            let address = granule * GRANULE;
            let first = bytes.start.saturating_sub(address);
            let touched = bits::run(first, (bytes.end - address).min(GRANULE) - first) as u8;
            let entry = entry(entries, granule);
            let held = (entry.get() ^ address as u64) & TAG_BITS == 0;
            let old = if held {
                entry.get()
            } else {
                address as u64 | NOTHING_LOGGED
            };
            needed |= old & needed_bits(direction, touched);
            entry.set(old & !logged_bits(direction, touched));
        }
        needed != 0
    }

    /// Like [`Self::admit`], for a long, strided or atomic access.
    #[inline]
    pub fn admit_shape(&self, shape: Shape, strength: Strength) -> bool {
        self.control.recent.admit(shape, strength, self.generation)
    }

    /// Empties a log that is checked, but remembers what to clear when the epoch ends.
    pub fn recycle_log(&mut self) {
        let logged = self.control.logged();
        self.logged += logged.len();
        let limit = self.control.filter_entries().len() / 8;
        self.filled.take_if(|filled| filled.len() > limit);
        if let Some(filled) = &mut self.filled {
            for granule in logged.iter().flat_map(entry_granules) {
                if filled.last() != Some(&(granule as u32)) {
                    filled.push(granule as u32);
                }
            }
        }
        self.control.log_end.store(0, Relaxed);
    }

    /// Empties the filter, and the log, which must be checked.
    #[inline]
    pub fn clear(&mut self) {
        self.generation += 1;
        let entries = self.control.filter_entries();
        for logged in self.control.logged() {
            entry_granules(logged).for_each(|granule| entry(entries, granule).set(0));
        }
        self.control.log_end.store(0, Relaxed);
        if self.filled.as_ref().is_none_or(|filled| !filled.is_empty()) {
            self.clear_filled();
        }
    }

    fn clear_filled(&mut self) {
        let entries = self.control.filter_entries();
        match &mut self.filled {
            Some(filled) => filled
                .drain(..)
                .for_each(|at| entry(entries, at as usize).set(0)),
            None => {
                entries.iter().for_each(|entry| entry.set(0));
                self.filled = Some(Vec::new());
            }
        }
    }

    /// Makes the next access to these bytes count as new. The log must be checked, and this may
    /// empty it.
    #[inline]
    pub fn forget(&mut self, bytes: Range<usize>) {
        if bytes.is_empty() {
            return;
        }
        self.generation += 1;
        let entries = self.control.filter_entries();
        let in_use = self
            .filled
            .as_ref()
            .map_or(entries.len(), |filled| filled.len() + 512);
        if bytes.len() / GRANULE > in_use {
            return self.clear();
        }
        for granule in granules(&bytes) {
            // Reading first leaves untouched pages of the filter unmapped.
            let entry = entry(entries, granule);
            if (entry.get() ^ (granule * GRANULE) as u64) & TAG_BITS == 0 {
                entry.set(0);
            }
        }
    }

    /// Grows the filter if many accesses were logged twice for want of room. The log is empty.
    pub fn adapt(&mut self, repeats: &mut usize) {
        let entries = self.control.filter_entries();
        if self.logged < entries.len() {
            return;
        }
        let larger = size_of_val(entries) * GROWTH;
        if *repeats > self.logged / 8 && larger <= self.control.filter_capacity {
            self.clear();
            self.control.filter_mask.set((larger - GRANULE) as u32);
        }
        (self.logged, *repeats) = (0, 0);
    }

    /// Empties the filter and the log, and goes back to the first size.
    pub fn shrink(&mut self) {
        if size_of_val(self.control.filter_entries()) > FIRST_BYTES {
            self.control.discard_filter();
            self.control.filter_mask.set((FIRST_BYTES - GRANULE) as u32);
            self.filled = Some(Vec::new());
        }
        self.clear();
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

#[inline(always)]
fn entry_granules(entry: &Entry) -> Range<usize> {
    let address = entry.address.load(Relaxed);
    granules(&(address..address + entry.size.load(Relaxed) as usize))
}
