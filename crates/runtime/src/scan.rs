//! The inner step of every check: some accesses to one node against up to eight records, with no branch.
//!
//! This is the plain statement of it. `arch` has vector versions, which are tested against it.

use core::hint::select_unpredictable;

use deadheat_model::Strength;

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

/// Accesses of one epoch to one node, summed up: for each [`Strength`], the parts in which they
/// cover a record of that strength.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Cover(pub [u64; STRENGTHS]);

pub(crate) const STRENGTHS: usize = 1 << Strength::BITS;

impl Cover {
    pub const NONE: Self = Self([0; STRENGTHS]);

    #[inline(always)]
    pub fn of(parts: u64, strength: Strength) -> Self {
        static ALL_PARTS: [Cover; STRENGTHS] = {
            let (mut covers, mut pair) = ([Cover::NONE; STRENGTHS], 0);
            while pair < STRENGTHS * STRENGTHS {
                let (new, old) = (pair / STRENGTHS, pair % STRENGTHS);
                if Strength::from_bits(new as u64).covers(Strength::from_bits(old as u64)) {
                    covers[new].0[old] = !0;
                }
                pair += 1;
            }
            covers
        };
        let [a, b, c, d] = ALL_PARTS[strength.bits() as usize % STRENGTHS].0;
        Self([a & parts, b & parts, c & parts, d & parts])
    }

    #[inline(always)]
    pub fn add(&mut self, Self([a, b, c, d]): Self) {
        let [e, f, g, h] = self.0;
        self.0 = [a | e, b | f, c | g, d | h];
    }

    #[inline(always)]
    fn covering(&self, strength: Strength) -> u64 {
        self.0[strength.bits() as usize % STRENGTHS]
    }

    /// An access conflicts with a record just if it covers one with the opposite excuses.
    #[inline(always)]
    fn conflicting(&self, strength: Strength) -> u64 {
        self.covering(Strength::from_bits(!strength.bits()))
    }

    #[inline(always)]
    pub fn only_reads(&self) -> bool {
        self.conflicting(Strength::READ) == 0
    }

    /// Parts in which an access of this strength needs no record beside the others.
    #[inline(always)]
    pub fn stronger_than(&self, strength: Strength) -> u64 {
        select_unpredictable(
            strength == Strength::WRITE,
            0,
            self.covering(Strength::WRITE),
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Query<'a> {
    pub cover: Cover,
    /// That of one of the accesses.
    pub stamp: Stamp,
    pub horizon: &'a Horizon,
    /// A record whose stamp agrees with ours in these bits happens before, whatever the horizon.
    pub own_bits: u64,
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn new(cover: Cover, stamp: Stamp, horizon: &'a Horizon) -> Self {
        let own_bits = select_unpredictable(stamp.is_allocation(), 0, Stamp::RUN_BITS);
        Self {
            cover,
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
    /// Takes what the query covers out of the records that happen before it, and sorts the rest.
    /// `N` is 2, 4 or 8.
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found;

    /// The set of the records that have this stamp.
    fn find<const N: usize>(self, stamps: &[u64; N], stamp: Stamp) -> u64;
}

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Scanner for Scalar {
    #[inline(always)]
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
        let mut found = Found::default();
        for (index, (mask, &stamp)) in masks.iter_mut().zip(stamps).enumerate() {
            let (stamp, same) = (Stamp(stamp), stamp == query.stamp.0);
            let ordered = (stamp.0 ^ query.stamp.0) & query.own_bits == 0
                || stamp.0 <= query.horizon.0[stamp.quick_lane()];
            let conflicts = *mask & query.cover.conflicting(stamp.strength()) != 0;
            if ordered && !same {
                *mask &= !query.cover.covering(stamp.strength());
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

    #[inline(always)]
    fn find<const N: usize>(self, stamps: &[u64; N], stamp: Stamp) -> u64 {
        (stamps.iter().rev()).fold(0, |same, &held| same << 1 | u64::from(held == stamp.0))
    }
}
