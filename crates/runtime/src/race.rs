//! A race as the detector knows it: code addresses, not yet names.

use alloc::{string::String, vec::Vec};

use deadheat_model::{AccessKind, LockMode};

/// Return addresses, innermost first. One less than each lies in the instruction that it stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stack {
    pub frames: Vec<usize>,
    /// Outer frames are missing: the stack was too deep, or its site has too many stacks to keep.
    pub truncated: bool,
}

/// Threads are numbered from 0 in order of creation, and no number is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(pub u32);

#[derive(Clone, Debug)]
pub struct Race {
    /// The first byte that both accesses touch.
    pub address: usize,
    /// The access whose check found the race.
    pub current: Access,
    /// The access that was on record.
    pub previous: Access,
    pub heap_block: Option<HeapBlock>,
}

#[derive(Clone, Debug)]
pub struct Access {
    pub kind: AccessKind,
    /// `None` for a site whose size varies, such as a call of `memcpy` or a whole loop.
    pub size: Option<usize>,
    pub thread: ThreadId,
    pub stack: Stack,
    pub locks: Vec<HeldLock>,
}

#[derive(Clone, Debug)]
pub struct HeldLock {
    /// `None` if this place takes many locks and the access is too old to tell which.
    pub address: Option<usize>,
    pub mode: LockMode,
    pub taken_at: Stack,
}

#[derive(Clone, Debug)]
pub struct HeapBlock {
    pub start: usize,
    pub size: usize,
    pub thread: ThreadId,
    pub allocated_at: Stack,
}

#[derive(Clone, Debug)]
pub struct ThreadInfo {
    pub name: Option<String>,
    /// The creator and its stack. `None` for a thread that was already running when we met it.
    pub created: Option<(ThreadId, Stack)>,
    pub finished: bool,
}
