//! Sets of up to 64 neighbouring things, and hashing of one word.

use core::ops::Range;

/// 2^64 over the golden ratio. The top bits of a product with it make a good hash.
pub(crate) const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The set of `count` bits from `first` on. `count` is from 1 to `64 - first`.
#[inline(always)]
pub(crate) fn run(first: usize, count: usize) -> u64 {
    u64::MAX >> (u64::BITS as usize - count) << first
}

#[inline(always)]
pub(crate) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let first = (set != 0).then_some(set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(first)
    })
}

/// Cuts `range` at each multiple of 64 parts. Gives each piece's aligned start, and the set of the
/// parts that the range touches there. `part` is a power of two.
#[inline(always)]
pub(crate) fn pieces(range: Range<usize>, part: usize) -> impl Iterator<Item = (usize, u64)> {
    let (mut next, end) = (range.start, range.end);
    core::iter::from_fn(move || {
        if next >= end {
            return None;
        }
        let start = next & !(part * 64 - 1);
        let first = (next - start) / part;
        next = end.min(start + part * 64);
        Some((start, run(first, (next - start).div_ceil(part) - first)))
    })
}
