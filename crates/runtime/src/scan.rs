//! The inner step of every check: one access against up to eight records, with no branch.
//!
//! This is the plain statement of it. `arch` has vector versions, which are tested against it.

use core::hint::select_unpredictable;

use crate::stamp::{QUICK_LANES, Stamp};

/// The most records that one scan takes.
pub(crate) const GROUP: usize = 8;

/// For each quick lane, a stamp up to which all of that lane happens before the access.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Horizon(pub [u64; QUICK_LANES]);

impl Horizon {
    pub const NOTHING: Self = Self([0; QUICK_LANES]);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Query<'a> {
    pub parts: u64,
    pub stamp: Stamp,
    pub horizon: &'a Horizon,
    /// A record whose stamp agrees with ours in these bits happens before, whatever the horizon.
    pub own_bits: u64,
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn new(parts: u64, stamp: Stamp, horizon: &'a Horizon) -> Self {
        let own_bits = select_unpredictable(stamp.is_allocation(), 0, Stamp::RUN_BITS);
        Self {
            parts,
            stamp,
            horizon,
            own_bits,
        }
    }
}

/// Sets of records, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Found {
    /// Some record conflicts with the access, and lies beyond the horizon.
    pub may_conflict: bool,
    /// Have the access's own stamp.
    pub same: u64,
    /// Are vacant now.
    pub vacant: u64,
}

impl Found {
    /// Where the access should be recorded, or 64 if there is no room.
    #[inline(always)]
    pub fn place(self) -> usize {
        select_unpredictable(self.same != 0, self.same, self.vacant).trailing_zeros() as usize
    }

    /// Adds what was found from record `first` on.
    #[inline(always)]
    pub fn add(&mut self, more: Self, first: usize) {
        self.may_conflict |= more.may_conflict;
        self.same |= more.same << first;
        self.vacant |= more.vacant << first;
    }
}

pub(crate) trait Scanner: Copy {
    /// Takes the query's parts out of the earlier records that it covers, and sorts the rest.
    /// `N` is 2, 4 or 8.
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found;
}

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Scanner for Scalar {
    #[inline(always)]
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
        let mut found = Found::default();
        let strength = query.stamp.strength();
        for (index, (mask, &stamp)) in masks.iter_mut().zip(stamps).enumerate() {
            let (stamp, same) = (Stamp(stamp), stamp == query.stamp.0);
            let ordered = (stamp.0 ^ query.stamp.0) & query.own_bits == 0
                || stamp.0 <= query.horizon.0[stamp.quick_lane()];
            let conflicts = strength.conflicts_with(stamp.strength()) && *mask & query.parts != 0;
            if ordered && !same && strength.covers(stamp.strength()) {
                *mask &= !query.parts;
            }
            let [same, vacant] = [same, *mask == 0].map(u64::from);
            found.add(
                Found {
                    may_conflict: conflicts && !ordered,
                    same,
                    vacant,
                },
                index,
            );
        }
        found
    }
}
