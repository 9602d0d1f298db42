//! A race as the detector knows it: code addresses, not yet names.

use alloc::{string::String, vec::Vec};
use core::{ops::Range, sync::atomic::AtomicU64};

use deadheat_model::{AccessKind, Certainty, LockMode};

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

impl ThreadId {
    pub(crate) const BITS: u32 = 25;
}

#[derive(Clone, Debug)]
pub struct Race {
    /// The first byte that both accesses touch.
    pub address: usize,
    /// The access whose check found the race.
    pub current: Access,
    /// The access that was on record.
    pub previous: Access,
    pub heap_block: Option<HeapBlock>,
    /// It is no race: `previous` is a free that happens before `current`.
    pub after_free: bool,
    pub certainty: Certainty,
    /// For a predicted race, two critical sections that would have to run in the other order.
    pub swap: Option<[(ThreadId, HeldLock); 2]>,
    /// `None` if it is not known.
    pub last_order: Option<LastOrder>,
}

/// The last step of the previous access's thread that does happen before the current access.
#[derive(Clone, Debug)]
pub enum LastOrder {
    Nothing,
    Creation,
    Lock(HeldLock),
    Other,
}

/// Which further races the host need not hear of.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// All between the same two sites. They are counted as repeats.
    Sites,
    /// Only those between the same two stacks, on these bytes. Each adds one to `count`.
    Stacks {
        bytes: Range<usize>,
        count: &'static AtomicU64,
    },
}

#[derive(Clone, Debug)]
pub struct Access {
    pub kind: AccessKind,
    /// `None` for a site whose size varies, such as a call of `memcpy` or a whole loop.
    pub size: Option<usize>,
    pub thread: ThreadId,
    pub stack: Stack,
    /// The library function that the site called.
    pub via: Option<&'static str>,
    pub locks: Vec<HeldLock>,
}

#[derive(Clone, Debug)]
pub struct HeldLock {
    /// `None` if this place takes many locks and the access is too old to tell which.
    pub address: Option<usize>,
    pub mode: LockMode,
    pub taken_at: Stack,
    /// The library function that the site called.
    pub via: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct HeapBlock {
    pub start: usize,
    pub size: usize,
    pub thread: ThreadId,
    pub allocated_at: Stack,
    /// The library function that the site called.
    pub via: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct ThreadInfo {
    pub name: Option<String>,
    /// The creator and its stack. `None` for a thread that was already running when we met it.
    pub created: Option<(ThreadId, Stack)>,
    /// The library function that the creator called.
    pub via: Option<&'static str>,
    pub finished: bool,
}

/// Memory that belongs to a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    Stack,
    Tls,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub threads: u64,
    /// How often the memory limit made the detector forget all past accesses.
    pub memory_drops: u64,
    /// How often a new thread had to be ordered after a finished one, for want of lanes.
    pub merged_threads: u64,
}

/// How often the accesses at two sites raced, the reported time included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub sites: [usize; 2],
    pub count: u64,
}
