//! ThreadSanitizer's names for the kinds of finding, and names in its style for those it lacks.

use core::ffi::CStr;

use super::Report;
use crate::finding::Kind;
use crate::memory::Memory;
use crate::race::{AccessKind, DataRace};
use crate::sync::Problem;

/// In the text, and for the introspection calls.
type Names = (&'static str, &'static CStr);

impl Report<'_> {
    pub fn title(&self) -> &str {
        match self.location {
            Some((_, Memory::External(object))) => object.header.as_deref(),
            _ => None,
        }
        .unwrap_or(self.names().0)
    }

    pub fn identifier(&self) -> &'static CStr {
        self.names().1
    }

    fn names(&self) -> Names {
        match &self.finding.kind {
            Kind::DataRace(race) => of_race(race, false),
            Kind::UseAfterFree(race) => of_race(race, true),
            Kind::InvalidFree(_) => ("invalid free", c"invalid-free"),
            Kind::MissedRace(_) => ("missed an expected race", c"missed-race"),
            Kind::UnbalancedIgnore(_) => ("unbalanced ignore", c"unbalanced-ignore"),
            Kind::LockOrderInversion(_) => (
                "lock-order-inversion (potential deadlock)",
                c"lock-order-inversion",
            ),
            Kind::Deadlock(_) => ("deadlock", c"deadlock"),
            Kind::Misuse(misuse) => of_misuse(misuse.problem),
            Kind::ThreadLeak(_) => ("thread leak", c"thread-leak"),
            Kind::SignalUnsafeCall(_) => (
                "signal-unsafe call inside of a signal",
                c"signal-unsafe-call",
            ),
            Kind::SpoiledErrno(_) => ("signal handler spoils errno", c"errno-in-signal-handler"),
        }
    }
}

fn of_race(race: &DataRace, is_ordered_after_free: bool) -> Names {
    let accesses = || race.accesses.iter();
    let is_freed = is_ordered_after_free || race.accesses[0].kind == AccessKind::Free;
    let on_vptr = accesses().any(|access| access.kind == AccessKind::VptrWrite);
    match (is_freed, on_vptr) {
        _ if accesses().any(|access| access.object_type.is_some()) => {
            ("race on external object", c"external-race")
        }
        (false, false) => ("data race", c"data-race"),
        (false, true) => (
            "data race on vptr (ctor/dtor vs virtual call)",
            c"data-race-vptr",
        ),
        (true, false) => ("heap-use-after-free", c"heap-use-after-free"),
        (true, true) => (
            "heap-use-after-free (virtual call vs free)",
            c"heap-use-after-free-vptr",
        ),
    }
}

fn of_misuse(problem: Problem) -> Names {
    match problem {
        Problem::UnlockNotHeld
        | Problem::UnlockByOtherThread
        | Problem::WriteUnlockOfReadLocked
        | Problem::WaitWithoutMutex => (
            "unlock of an unlocked mutex (or by a wrong thread)",
            c"mutex-bad-unlock",
        ),
        Problem::DoubleLock | Problem::WriteLockOfReadLocked => {
            ("double lock of a mutex", c"mutex-double-lock")
        }
        Problem::ReadLockOfWriteLocked => {
            ("read lock of a write locked mutex", c"mutex-bad-read-lock")
        }
        Problem::ReadUnlockOfWriteLocked => (
            "read unlock of a write locked mutex",
            c"mutex-bad-read-unlock",
        ),
        Problem::DestroyInUse | Problem::FreeInUse => {
            ("destroy of a locked mutex", c"locked-mutex-destroy")
        }
        Problem::InvalidObject | Problem::WrongKind => (
            "use of an invalid mutex (e.g. uninitialized or destroyed)",
            c"mutex-invalid-access",
        ),
        Problem::ThreadEndsWithLock => {
            ("thread finished with a locked mutex", c"mutex-left-locked")
        }
        Problem::HeldWhereForbidden => (
            "mutex held in the wrong context",
            c"mutex-held-in-wrong-context",
        ),
        Problem::ConditionWithTwoMutexes => (
            "condition variable used with two mutexes",
            c"condition-with-two-mutexes",
        ),
        Problem::JoinSelf
        | Problem::AlreadyJoined
        | Problem::AlreadyDetached
        | Problem::NoSuchThread => ("invalid join or detach of a thread", c"invalid-join"),
    }
}
