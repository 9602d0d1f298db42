//! Kinds of access, and which of them conflict.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    Read,
    Write,
    AtomicRead,
    AtomicWrite,
    /// Counts as a write of the whole block, but races with nothing that came before it.
    Allocate,
    Free,
    /// A constructor or destructor changes an object's dynamic type.
    VptrWrite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LockMode {
    Exclusive,
    Shared,
}

/// What an access conflicts with, as the set of excuses that it has: it only reads, or it is
/// atomic. Two accesses conflict unless they share an excuse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strength(u8);

impl Strength {
    pub const BITS: u32 = 2;
    pub const WRITE: Self = Self(0b00);
    pub const READ: Self = Self(0b01);
    pub const ATOMIC_WRITE: Self = Self(0b10);
    pub const ATOMIC_READ: Self = Self(0b11);

    /// Takes the low [`Self::BITS`] bits.
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits as u8 & 0b11)
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        self.0 as u64
    }

    #[inline]
    pub const fn conflicts_with(self, other: Self) -> bool {
        self.0 & other.0 == 0
    }

    /// Whether all that conflicts with `other` conflicts with `self` too.
    #[inline]
    pub const fn covers(self, other: Self) -> bool {
        self.0 & other.0 == self.0
    }
}

impl AccessKind {
    #[inline]
    pub const fn strength(self) -> Strength {
        match self {
            Self::Read => Strength::READ,
            Self::AtomicRead => Strength::ATOMIC_READ,
            Self::AtomicWrite => Strength::ATOMIC_WRITE,
            Self::Write | Self::Allocate | Self::Free | Self::VptrWrite => Strength::WRITE,
        }
    }
}
