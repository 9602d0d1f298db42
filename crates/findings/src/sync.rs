//! Findings about locks and the other objects that threads wait on.

use alloc::{boxed::Box, string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::memory::Memory;
use crate::stack::Stack;
use crate::thread::{Action, ThreadId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SyncObject {
    pub kind: ObjectKind,
    pub address: Address,
    pub memory: Memory,
    pub created: Option<Creation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LockMode {
    Exclusive,
    Shared,
}

/// The call that initialised an object, or else its first use.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Creation {
    pub via: Option<String>,
    pub stack: Stack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ObjectKind {
    Mutex,
    ReadWriteLock,
    SpinLock,
    /// A lock that annotations describe.
    CustomLock,
    ConditionVariable,
    Semaphore,
    Barrier,
    /// A `pthread_once_t`, or the guard of a local static.
    Once,
}

/// Locks that are taken in a circle, so that another schedule could deadlock.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LockOrderInversion {
    /// Each edge takes the lock that the next one holds, and the last that of the first.
    pub edges: Vec<OrderEdge>,
    /// Why this run's threads could not have deadlocked. Only `deadlocks=strict` reports those.
    pub harmless: Option<Harmless>,
}

/// A thread took one lock while it held another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OrderEdge {
    /// The lock that was held.
    pub lock: SyncObject,
    pub held: Taking,
    /// The taking of the next edge's lock.
    pub taken: Taking,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Taking {
    pub mode: LockMode,
    #[serde(flatten)]
    pub action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Harmless {
    SameThread,
    /// One thread is created after, or joined before, what the other did.
    NeverOverlap,
    CommonLock,
    /// A reader would wait only for another reader.
    OnlyReaders,
}

/// Threads that will never go on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deadlock {
    pub waits: Vec<Wait>,
    /// How many more threads are stuck.
    pub omitted: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wait {
    #[serde(flatten)]
    pub action: Action,
    pub awaited: Awaited,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Awaited {
    Object {
        object: Box<SyncObject>,
        /// The threads that have the lock, or are running the initialiser.
        holders: Vec<Taking>,
    },
    Thread {
        thread: ThreadId,
    },
}

/// A call that breaks the rules of the threading interface.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Misuse {
    pub problem: Problem,
    /// For a thread that ends with a lock, the call that took it.
    pub action: Action,
    /// The object that is misused, and then the mutexes of a condition variable.
    pub objects: Vec<SyncObject>,
    /// The call that this one conflicts with.
    pub earlier: Option<Action>,
    /// The thread that is joined or detached.
    pub target: Option<ThreadId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Problem {
    UnlockNotHeld,
    UnlockByOtherThread,
    DoubleLock,
    ReadLockOfWriteLocked,
    WriteLockOfReadLocked,
    ReadUnlockOfWriteLocked,
    WriteUnlockOfReadLocked,
    DestroyInUse,
    FreeInUse,
    InvalidObject,
    WrongKind,
    ThreadEndsWithLock,
    /// At a call of `__tsan_check_no_mutexes_held`.
    HeldWhereForbidden,
    ConditionWithTwoMutexes,
    WaitWithoutMutex,
    JoinSelf,
    /// A join or a detach of a thread that is joined, or is being joined.
    AlreadyJoined,
    /// A join or a detach of a thread that is detached.
    AlreadyDetached,
    NoSuchThread,
}

impl Problem {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::UnlockNotHeld => "unlock_not_held",
            Self::UnlockByOtherThread => "unlock_by_other_thread",
            Self::DoubleLock => "double_lock",
            Self::ReadLockOfWriteLocked => "read_lock_of_write_locked",
            Self::WriteLockOfReadLocked => "write_lock_of_read_locked",
            Self::ReadUnlockOfWriteLocked => "read_unlock_of_write_locked",
            Self::WriteUnlockOfReadLocked => "write_unlock_of_read_locked",
            Self::DestroyInUse => "destroy_in_use",
            Self::FreeInUse => "free_in_use",
            Self::InvalidObject => "invalid_object",
            Self::WrongKind => "wrong_kind",
            Self::ThreadEndsWithLock => "thread_ends_with_lock",
            Self::HeldWhereForbidden => "held_where_forbidden",
            Self::ConditionWithTwoMutexes => "condition_with_two_mutexes",
            Self::WaitWithoutMutex => "wait_without_mutex",
            Self::JoinSelf => "join_self",
            Self::AlreadyJoined => "already_joined",
            Self::AlreadyDetached => "already_detached",
            Self::NoSuchThread => "no_such_thread",
        }
    }
}

/// Threads from one line that ended, and were neither joined nor detached.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ThreadLeak {
    /// The first of them.
    pub thread: ThreadId,
    pub created: Action,
    pub count: u64,
}

/// A fault of a signal handler.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InHandler {
    pub signal: i32,
    /// Such as `SIGPROF`.
    pub signal_name: Option<String>,
    /// The unsafe call. For `errno`, the handler's start and then the code that it interrupted.
    pub action: Action,
}
