//! Reports of calls that break the rules of threads, locks and signal handlers.

use alloc::{format, string::String};

use super::page::{Page, Style, counted};
use super::{objects, threads};
use crate::sync::{InHandler, Misuse, Problem, ThreadLeak};
use crate::thread::Thread;

struct Wording {
    /// `{}` stands for the object or the thread.
    title: &'static str,
    rule: &'static str,
    /// The headings of the call at fault and of the earlier one.
    verbs: [&'static str; 2],
}

#[rustfmt::skip]
fn wording(problem: Problem) -> Wording {
    let (title, verbs, rule) = match problem {
        Problem::UnlockNotHeld => ("unlock of {}, which is not locked", ["Unlocked", "Locked"],
            "Only a thread that holds a lock may unlock it."),
        Problem::UnlockByOtherThread => ("unlock of {}, which another thread holds", ["Unlocked", "Locked"],
            "Only the thread that took a lock may unlock it. To hand over between threads, use a semaphore."),
        Problem::DoubleLock => ("double lock of {}", ["Locked again", "Locked"],
            "The lock is held already, and is not recursive."),
        Problem::ReadLockOfWriteLocked => ("read lock of {}, which is locked for writing", ["Locked for reading", "Locked for writing"],
            "A lock cannot have a writer and a reader at once."),
        Problem::WriteLockOfReadLocked => ("write lock of {}, which is locked for reading", ["Locked for writing", "Locked for reading"],
            "A read lock cannot be upgraded. Unlock it first."),
        Problem::ReadUnlockOfWriteLocked => ("read unlock of {}, which is locked for writing", ["Unlocked for reading", "Locked for writing"],
            "A lock is given up in the mode that it was taken in."),
        Problem::WriteUnlockOfReadLocked => ("write unlock of {}, which is locked for reading", ["Unlocked for writing", "Locked for reading"],
            "A lock is given up in the mode that it was taken in."),
        Problem::DestroyInUse => ("destruction of {}, which is in use", ["Destroyed", "In use since a call"],
            "An object may be destroyed only when no thread holds it or waits on it."),
        Problem::FreeInUse => ("free of {}, which is in use", ["Freed", "In use since a call"],
            "An object's memory may be freed only when no thread holds it or waits on it."),
        Problem::InvalidObject => ("use of {}, which is destroyed or was never initialised", ["Used", "Destroyed"],
            "An object must be initialised before it is used, and again after it is destroyed."),
        Problem::WrongKind => ("use of {} as another kind of object", ["Used", "Initialised"],
            "An object works only with the functions of its own kind."),
        Problem::ThreadEndsWithLock => ("a thread ends while it holds {}, taken", ["Locked", "Locked"],
            "No thread can take the lock again. Only a robust mutex outlives its owner."),
        Problem::HeldWhereForbidden => ("{} is held where no lock may be,", ["Checked", "Locked"],
            "The program asserts that a thread holds no lock here."),
        Problem::ConditionWithTwoMutexes => ("wait on {} with a second mutex", ["Waited on", "Still waited on"],
            "Threads that wait on a condition variable at the same time must use the same mutex."),
        Problem::WaitWithoutMutex => ("wait on {} without holding its mutex", ["Waited on", "The mutex is locked"],
            "A thread must hold the mutex that it passes to a wait."),
        Problem::JoinSelf => ("{} joins itself", ["Joined", "Joined"],
            "A thread cannot wait for its own end."),
        Problem::AlreadyJoined => ("join or detach of {}, which is joined already", ["Given up again", "Joined"],
            "A thread is joined or detached once. After that its id may be another thread's."),
        Problem::AlreadyDetached => ("join or detach of {}, which is detached", ["Given up again", "Detached"],
            "A thread is joined or detached once. After that its id may be another thread's."),
        Problem::NoSuchThread => ("join or detach of a thread that does not exist", ["Given up", "Given up"],
            "The id is not that of any thread that the process has created."),
    };
    Wording { title, rule, verbs }
}

pub fn title(misuse: &Misuse, threads: &[Thread]) -> String {
    let subject = match (misuse.objects.first(), misuse.target) {
        (Some(object), _) => objects::name(object),
        (None, Some(thread)) => threads::label(threads, thread),
        (None, None) => "a thread".into(),
    };
    let title = wording(misuse.problem).title;
    let pause = if title.contains(", which") { "," } else { "" };
    title.replacen("{}", &subject, 1) + pause
}

pub fn write_body(page: &mut Page<'_>, misuse: &Misuse, threads: &[Thread]) {
    let Wording { rule, verbs, .. } = wording(misuse.problem);
    page.indent(1).plain(rule).end_line();
    let actions = [Some(&misuse.action), misuse.earlier.as_ref()];
    for (verb, action) in verbs.into_iter().zip(actions.into_iter().flatten()) {
        threads::write_action(page.end_line(), verb, action, threads);
    }
}

/// The thread's origin follows, as in every report.
pub fn write_leak(page: &mut Page<'_>, leak: &ThreadLeak, threads: &[Thread]) {
    page.indent(1).plain(threads::subject(threads, leak.thread));
    if leak.count > 1 {
        page.plain(format_args!(" and {}", counted(leak.count - 1, "other")));
    }
    page.plain(" ended with no join or detach. Such a thread keeps its stack for good.")
        .end_line();
}

pub fn handler(fault: &InHandler) -> String {
    match &fault.signal_name {
        Some(name) => format!("a handler of {name}"),
        None => format!("a handler of signal {}", fault.signal),
    }
}

pub fn write_unsafe_call(page: &mut Page<'_>, fault: &InHandler, threads: &[Thread]) {
    let function = fault.action.via.as_deref().unwrap_or("The function");
    page.indent(1).put(Style::Heading, function);
    page.plain(" is not async-signal-safe: the signal may have interrupted it.");
    threads::write_action(page.end_line().end_line(), "Call", &fault.action, threads);
}

pub fn write_spoiled_errno(page: &mut Page<'_>, fault: &InHandler, threads: &[Thread]) {
    page.indent(1).plain(
        "The interrupted code may be about to read errno. Save it first, and restore it last.",
    );
    threads::write_action(
        page.end_line().end_line(),
        "Handled",
        &fault.action,
        threads,
    );
}
