//! Memory that Go hands out again, whose past must be forgotten.
//!
//! Small objects are forgotten together, when the allocator turns to their span.
#![allow(unsafe_code)]

use core::ops::Range;
use core::{iter, slice};

use crate::access::Context;
use crate::seat;

/// Larger objects tend to be used in long ranges, which need no list for each line.
const SMALL_OBJECT: usize = 256;
const BITS: usize = u64::BITS as usize;

/// `deadheatSpan` in `src/go/hooks.go`.
#[repr(C)]
struct Span {
    start: usize,
    slot_bytes: usize,
    /// The slots before this one are in use.
    first_free: usize,
    slots: usize,
    /// A bit for each slot that outlived the last collection.
    survivors: *const u64,
}

impl Span {
    /// Stretches of free slots.
    fn free_room(&self) -> impl Iterator<Item = Range<usize>> {
        // SAFETY: Go allocates the bits in whole aligned words, and the span is this thread's.
        let survivors = unsafe { slice::from_raw_parts(self.survivors, self.slots.div_ceil(BITS)) };
        let find = move |mut slot: usize, in_use: bool| {
            while slot < self.slots {
                let word = survivors[slot / BITS];
                match (if in_use { word } else { !word }) >> (slot % BITS) {
                    0 => slot = (slot + 1).next_multiple_of(BITS),
                    found => return self.slots.min(slot + found.trailing_zeros() as usize),
                }
            }
            self.slots
        };
        let mut end = self.first_free;
        iter::from_fn(move || {
            let first = Some(find(end, false)).filter(|&first| first < self.slots)?;
            end = find(first, true);
            Some(self.start + first * self.slot_bytes..self.start + end * self.slot_bytes)
        })
    }
}

/// The allocator is about to hand out the span's free slots.
#[unsafe(no_mangle)]
extern "C" fn __deadheat_go_span(span: &Span, _: usize, _: usize, _: usize, running: Context) {
    seat::with_carrier(running, |carrier| match span.slot_bytes {
        ..=SMALL_OBJECT => carrier.reuse_for_small_objects(span.free_room()),
        _ => span.free_room().for_each(|range| carrier.reuse(range)),
    });
}

/// A new stack, or an object that has a span to itself.
#[unsafe(no_mangle)]
extern "C" fn __tsan_malloc(_: usize, _: usize, start: usize, size: usize, running: Context) {
    seat::with_carrier(running, |carrier| carrier.reuse(start..start + size));
}

/// The collector has found what is unreachable, and is about to sweep. The world is stopped.
#[unsafe(no_mangle)]
extern "C" fn __deadheat_go_sweep() {
    seat::with_carrier(None, |carrier| carrier.end_epochs());
}

/// The shadow is made where it is needed.
#[unsafe(no_mangle)]
extern "C" fn __tsan_map_shadow() {}

#[cfg(test)]
mod tests {
    use super::Span;

    #[test]
    fn free_room_skips_survivors_and_what_is_handed_out() {
        let survivors = [0b1_0000 | 1 << 63, 1, 1 << 2];
        let span = Span {
            start: 1000,
            slot_bytes: 10,
            first_free: 2,
            slots: 132,
            survivors: survivors.as_ptr(),
        };
        let expected = [1020..1040, 1050..1630, 1650..2300, 2310..2320];
        assert!(span.free_room().eq(expected));
    }
}
