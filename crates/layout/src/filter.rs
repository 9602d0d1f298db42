//! The filter: a direct-mapped cache with one 64-bit entry for each 8-byte granule.
//!
//! | Bits | Meaning |
//! |---|---|
//! | 0..48 | The granule's address |
//! | 48..56 | Bytes for which a read must still be logged |
//! | 56..64 | Bytes for which a write must still be logged |
//!
//! An empty entry is zero. XOR of an entry with an address in its granule leaves only the offset
//! and the two masks, so one `test` settles both the tag and the bytes.

use crate::{Direction, header};

pub const GRANULE: usize = 8;
pub const UNREAD_SHIFT: u32 = 48;
pub const UNWRITTEN_SHIFT: u32 = 56;
pub const TAG_BITS: u64 = (1 << UNREAD_SHIFT) - GRANULE as u64;
/// The masks of a granule in which nothing is logged yet.
pub const NOTHING_LOGGED: u64 = !0 << UNREAD_SHIFT;

/// The entry bits that must be clear for an access to `bytes` to need no logging.
#[inline]
pub const fn needed_bits(direction: Direction, bytes: u8) -> u64 {
    match direction {
        Direction::Read => (bytes as u64) << UNREAD_SHIFT,
        Direction::Write => (bytes as u64) << UNWRITTEN_SHIFT,
    }
}

/// The entry bits that logging an access to `bytes` clears. A write stands for a read too.
#[inline]
pub const fn logged_bits(direction: Direction, bytes: u8) -> u64 {
    needed_bits(Direction::Read, bytes) | needed_bits(direction, bytes)
}

/// Which bytes of its granule one look at the filter asks about. Sizes are 1, 2, 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    /// This many bytes from the address on. Fails if they run past the granule.
    Whole(u8),
    /// This many bytes from the address on, as far as the granule goes.
    Head(u8),
    /// This many bytes that end with the address, as far back as the granule goes.
    Tail(u8),
    /// The whole granule that holds the address.
    Granule,
}

/// The number of words in all probe tables together.
pub const PROBE_TABLE_WORDS: usize = 2 * SHAPES * GRANULE;
/// Four sizes of three kinds of probe, and [`Probe::Granule`].
const SHAPES: usize = 3 * 4 + 1;

impl Probe {
    /// The bits to test in `entry ^ address`, for an address at `offset` in its granule.
    pub const fn test_bits(self, direction: Direction, offset: usize) -> u64 {
        let bytes = match self {
            Self::Whole(size) if offset + size as usize > GRANULE => return !0,
            Self::Whole(size) | Self::Head(size) => ((1u32 << size) - 1) << offset,
            Self::Tail(size) => ((1u32 << size) - 1) << (offset + 1) >> size,
            Self::Granule => 0xff,
        };
        TAG_BITS | needed_bits(direction, bytes as u8)
    }

    /// Where, from `gs`, the eight values of [`Self::test_bits`] stand.
    pub const fn table_offset(self, direction: Direction) -> i32 {
        header::PROBE_TABLES + (self.first_word(direction) * size_of::<u64>()) as i32
    }

    const fn first_word(self, direction: Direction) -> usize {
        let shape = match self {
            Self::Whole(size) => size.ilog2(),
            Self::Head(size) => 4 + size.ilog2(),
            Self::Tail(size) => 8 + size.ilog2(),
            Self::Granule => 12,
        };
        (direction as usize * SHAPES + shape as usize) * GRANULE
    }
}

/// The contents of [`header::PROBE_TABLES`].
pub fn probe_tables() -> [u64; PROBE_TABLE_WORDS] {
    let mut words = [0; PROBE_TABLE_WORDS];
    for direction in [Direction::Read, Direction::Write] {
        let sized = [1, 2, 4, 8].map(|n| [Probe::Whole(n), Probe::Head(n), Probe::Tail(n)]);
        for probe in sized.into_iter().flatten().chain([Probe::Granule]) {
            for offset in 0..GRANULE {
                words[probe.first_word(direction) + offset] = probe.test_bits(direction, offset);
            }
        }
    }
    words
}
