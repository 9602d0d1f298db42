//! Findings about accesses to memory.

use alloc::{boxed::Box, string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::memory::{Memory, Variable};
use crate::stack::{Site, Stack};
use crate::sync::{Creation, LockMode};
use crate::thread::{Action, ThreadId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataRace {
    /// The first byte that both accesses touch.
    pub address: Address,
    /// In the order that they were checked, which is usually the order that they ran in.
    pub accesses: [Access; 2],
    pub memory: Memory,
    pub cause: Option<Cause>,
    #[serde(default)]
    pub certainty: Certainty,
    /// For a predicted race, two critical sections that would have to run in the other order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swap: Option<Box<[Section; 2]>>,
    /// `None` if it is not known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_order: Option<LastOrder>,
}

/// The last step of the first access's thread that does happen before the second access.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum LastOrder {
    Nothing,
    /// It created the second access's thread, or an ancestor of that.
    Creation,
    /// It had this lock, which the other thread then took.
    Lock(Box<HeldLock>),
    /// A release whose place is not on record.
    Other,
}

/// From the least to the most certain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Certainty {
    /// Only locks ordered the accesses, and they held none in common.
    Possible,
    /// The run can be reordered so that nothing orders them.
    Predicted,
    /// Nothing ordered them.
    #[default]
    Observed,
    /// One thread was held at its access until the other arrived.
    Confirmed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Section {
    pub thread: ThreadId,
    pub lock: HeldLock,
}

impl DataRace {
    /// The same for every repeat of this race, whichever access comes first.
    pub fn sites(&self) -> [Site; 2] {
        Site::pair(self.accesses.each_ref().map(|access| &access.stack))
    }
}

/// What probably made a race, where the race itself shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    FreedTwice,
    FreedWhileInUse,
    DestroyedWhileInUse,
    UsedWhileConstructed,
    UnsynchronisedPublication,
    AtomicAgainstPlain,
    SharedBitFields,
    WriteUnderReadLock,
    DifferentLocks,
    OneSideLocked,
    ClosedWhileInUse,
    DescriptorReused,
    OneThreadRanBoth,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    pub kind: AccessKind,
    /// `None` where the site's size varies.
    pub size: Option<u64>,
    pub thread: ThreadId,
    /// The library function that made the access for the innermost frame.
    pub via: Option<String>,
    pub stack: Stack,
    pub locks: Vec<HeldLock>,
    /// The type of the library object that an annotation says was used.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub object_type: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AccessKind {
    Read,
    Write,
    AtomicRead,
    AtomicWrite,
    Allocate,
    Free,
    VptrWrite,
}

impl AccessKind {
    pub fn is_write(self) -> bool {
        !matches!(self, Self::Read | Self::AtomicRead)
    }

    pub fn is_atomic(self) -> bool {
        matches!(self, Self::AtomicRead | Self::AtomicWrite)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HeldLock {
    /// `None` if its site takes many locks and the access is too old to tell which.
    pub address: Option<Address>,
    pub variable: Option<Variable>,
    pub mode: LockMode,
    pub via: Option<String>,
    pub stack: Stack,
    /// The call that initialised it, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub created: Option<Creation>,
}

/// A race that an annotation promised, and that the run did not have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MissedRace {
    pub address: Address,
    pub memory: Memory,
    pub description: String,
    /// The annotation's call.
    pub action: Action,
}

/// A free of an address at which no live block starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InvalidFree {
    pub address: Address,
    pub memory: Memory,
    pub action: Action,
}

/// Annotations that begin and end ignoring, and do not pair up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnbalancedIgnore {
    /// True if a thread has ended while it was ignoring. False for an end with no beginning.
    pub left_open: bool,
    /// The beginnings of which one has no end, or the one end.
    pub actions: Vec<Action>,
}
