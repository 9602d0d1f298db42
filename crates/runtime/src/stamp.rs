//! One word that says who made an access, when, where and how.
//!
//! | Bits | Field |
//! |---|---|
//! | 0..2 | [`Strength`] |
//! | 2 | Set for an allocation |
//! | 3..25 | [`ContextId`] |
//! | 25..64 | [`Epoch`], which also names the thread |

use deadheat_model::{AccessKind, Epoch, Strength};

const ALLOCATION: u32 = 1 << Strength::BITS;
const CONTEXT_SHIFT: u32 = Strength::BITS + 1;
const EPOCH_SHIFT: u32 = CONTEXT_SHIFT + ContextId::BITS;
const _: () = assert!(EPOCH_SHIFT + Epoch::BITS == u64::BITS);

/// Epochs are handed to threads in runs of `2^RUN_BITS`.
pub(crate) const RUN_BITS: u32 = 14;

/// The first lanes are *quick*: the low bits of their runs' numbers are the lane, so that vector
/// code can tell whether a record happens before it.
pub(crate) const QUICK_LANES: usize = 16;
/// All other lanes take their epochs from here up.
pub(crate) const FIRST_SLOW_EPOCH: Epoch = Epoch(1 << (Epoch::BITS - 1));

/// No thread's epoch, and an orphan.
pub(crate) const PROXY_EPOCH: Epoch = FIRST_SLOW_EPOCH;

/// An interned site with its stack and the locks held there. Never zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ContextId(pub u32);

impl ContextId {
    pub const BITS: u32 = 22;
}

/// The part of a stamp that does not change with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(pub u32);

impl Label {
    pub fn new(context: ContextId, kind: AccessKind) -> Self {
        let allocation = if kind == AccessKind::Allocate {
            ALLOCATION
        } else {
            0
        };
        Self(context.0 << CONTEXT_SHIFT | allocation | kind.strength().bits() as u32)
    }

    #[inline]
    pub fn strength(self) -> Strength {
        Strength::from_bits(self.0.into())
    }

    #[inline]
    pub fn context(self) -> ContextId {
        ContextId(self.0 >> CONTEXT_SHIFT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(pub u64);

impl Stamp {
    const ALLOCATION_BIT: u64 = ALLOCATION as u64;
    pub const RUN_SHIFT: u32 = EPOCH_SHIFT + RUN_BITS;
    /// Two stamps that agree in these bits are from the same thread.
    pub const RUN_BITS: u64 = !0 << Self::RUN_SHIFT;

    #[inline]
    pub fn new(epoch: Epoch, label: Label) -> Self {
        Self(epoch.0 << EPOCH_SHIFT | u64::from(label.0))
    }

    pub fn in_epoch(self, epoch: Epoch) -> Self {
        Self(epoch.0 << EPOCH_SHIFT | (self.0 % (1 << EPOCH_SHIFT)))
    }

    /// Stands in the shadow for accesses like this one that a sync object keeps.
    #[inline]
    pub fn proxy(self) -> Self {
        Self(PROXY_EPOCH.0 << EPOCH_SHIFT | self.strength().bits())
    }

    /// The greatest stamp of an epoch.
    #[inline]
    pub fn last_of(epoch: Epoch) -> Self {
        Self(epoch.0 << EPOCH_SHIFT | ((1 << EPOCH_SHIFT) - 1))
    }

    #[inline]
    pub fn epoch(self) -> Epoch {
        Epoch(self.0 >> EPOCH_SHIFT)
    }

    #[inline]
    pub fn context(self) -> ContextId {
        Label(self.0 as u32 % (1 << EPOCH_SHIFT)).context()
    }

    #[inline]
    pub fn strength(self) -> Strength {
        Strength::from_bits(self.0)
    }

    /// Means nothing from [`FIRST_SLOW_EPOCH`] on.
    #[inline]
    pub fn quick_lane(self) -> usize {
        (self.0 >> Self::RUN_SHIFT) as usize % QUICK_LANES
    }

    #[inline]
    pub fn only_reads(self) -> bool {
        !self.strength().conflicts_with(Strength::READ)
    }

    #[inline]
    pub fn is_allocation(self) -> bool {
        self.0 & Self::ALLOCATION_BIT != 0
    }
}
