//! The inner step of every check: one access against up to eight records, with no branch.
//!
//! This is the plain statement of it. `arch` has vector versions, which are tested against it.

use crate::stamp::{QUICK_LANES, Stamp};

/// The most records that one scan takes.
pub(crate) const GROUP: usize = 8;

/// For each quick lane, an epoch up to which all of that lane happens before the access.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Horizon(pub [u64; QUICK_LANES]);

impl Horizon {
    pub const NOTHING: Self = Self([0; QUICK_LANES]);
    pub const EVERYTHING: Self = Self([u64::MAX >> 1; QUICK_LANES]);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Query<'a> {
    pub parts: u64,
    pub stamp: Stamp,
    pub horizon: &'a Horizon,
}

/// Sets of records, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Found {
    /// Overlap the access, and conflict with it or may happen before it: the horizon cannot tell.
    pub unsettled: u64,
    /// Have the access's own stamp.
    pub same: u64,
    /// Are vacant now.
    pub vacant: u64,
}

impl Found {
    /// Adds what was found from record `first` on.
    #[inline(always)]
    pub fn add(&mut self, more: Self, first: usize) {
        self.unsettled |= more.unsettled << first;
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
            let ordered = (stamp.0 ^ query.stamp.0) & Stamp::RUN_BITS == 0
                || stamp.epoch().0 <= query.horizon.0[stamp.quick_lane()];
            let matters = strength.conflicts_with(stamp.strength()) || !stamp.is_quick();
            let unsettled = !ordered && matters && *mask & query.parts != 0;
            if ordered && !same && strength.covers(stamp.strength()) {
                *mask &= !query.parts;
            }
            let [unsettled, same, vacant] = [unsettled, same, *mask == 0].map(u64::from);
            found.add(
                Found {
                    unsettled,
                    same,
                    vacant,
                },
                index,
            );
        }
        found
    }
}
