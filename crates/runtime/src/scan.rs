//! The inner step of every check: one access against up to eight records.
//!
//! This is the plain statement of it. `arch` has vector versions, which are tested against it.

use crate::stamp::Stamp;

/// The most records that one scan takes.
pub(crate) const GROUP: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    pub parts: u64,
    pub stamp: Stamp,
    /// A record whose stamp agrees with ours in these bits needs no ordering check.
    pub own_bits: u64,
}

impl Query {
    /// A record whose stamp agrees with ours in these bits was made in this epoch, by a like access.
    pub const REPEAT_BITS: u64 = Stamp::EPOCH_BITS | Stamp::ALLOCATION_BIT | Stamp::STRENGTH_BITS;

    #[inline]
    pub fn new(parts: u64, stamp: Stamp) -> Self {
        Self {
            parts,
            stamp,
            own_bits: if stamp.is_allocation() {
                0
            } else {
                Stamp::RUN_BITS
            },
        }
    }
}

/// Sets of records, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Found {
    /// Overlap the access, and may be another thread's.
    pub foreign: u8,
    /// Have the access's own stamp.
    pub same: u8,
    /// Are vacant now.
    pub vacant: u8,
    /// Held all the access's parts already, from a like access in this epoch.
    pub repeat: u8,
}

pub(crate) trait Scanner: Copy {
    /// Takes the query's parts out of the thread's own records that it covers, and sorts the rest.
    /// Both slices have the same length: 2, 4 or 8.
    fn scan(self, masks: &mut [u64], stamps: &[u64], query: Query) -> Found;
}

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Scanner for Scalar {
    #[inline(always)]
    fn scan(self, masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
        let mut found = Found::default();
        for (index, (mask, &stamp)) in masks.iter_mut().zip(stamps).enumerate() {
            let bit = |condition: bool| u8::from(condition) << index;
            let difference = stamp ^ query.stamp.0;
            let own = difference & query.own_bits == 0;
            found.foreign |= bit(!own && *mask & query.parts != 0);
            found.same |= bit(difference == 0);
            found.repeat |= bit(difference & Query::REPEAT_BITS == 0 && query.parts & !*mask == 0);
            if own && query.stamp.strength().covers(Stamp(stamp).strength()) {
                *mask &= !query.parts;
            }
            found.vacant |= bit(*mask == 0);
        }
        found
    }
}
