//! Logical time.

/// A thread's place in every vector clock. A lane passes to a new thread once its last user's
/// releases all happen before that thread starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane(pub u32);

/// The stretch of one thread's run that ends with a release. A lane's epochs rise, with gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Epoch(pub u64);

/// An epoch with its lane, in one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tick(u64);

impl Lane {
    pub const BITS: u32 = 22;

    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl Epoch {
    pub const BITS: u32 = 39;
    /// Before anything that any thread does.
    pub const ORIGIN: Self = Self(0);
}

impl Tick {
    /// Every clock knows this tick.
    pub const ORIGIN: Self = Self(0);
    /// No clock knows this tick.
    pub const NEVER: Self = Self::new(Lane(0), Epoch(1 << Epoch::BITS));

    #[inline]
    pub const fn new(lane: Lane, epoch: Epoch) -> Self {
        Self(epoch.0 << Lane::BITS | lane.0 as u64)
    }

    #[inline]
    pub const fn lane(self) -> Lane {
        Lane(self.0 as u32 & ((1 << Lane::BITS) - 1))
    }

    #[inline]
    pub const fn epoch(self) -> Epoch {
        Epoch(self.0 >> Lane::BITS)
    }

    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}
