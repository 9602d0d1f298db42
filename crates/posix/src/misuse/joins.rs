//! Whether each thread is joined or detached, and only once. Use it only inside the runtime.

use alloc::{collections::BTreeMap, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_findings::{Kind, Problem, ThreadLeak};
use deadheat_report::thread_id;
use deadheat_runtime::{Called, Detector, Mutex, Thread, ThreadId};
use libc::pthread_t;

use super::Fault;
use crate::current::lifetime::own_id;
use crate::current::registry::REGISTRY;
use crate::intercept::Call;
use crate::{glibc, report};

/// libc gives the same few ids out again, but for stacks that the program supplies.
const MOST_RECORDS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Joinable,
    /// From the start of the join.
    Joined,
    Detached,
}

#[derive(Clone, Copy)]
pub struct Record {
    pub thread: ThreadId,
    pub fate: Fate,
    /// The call that gave it this fate.
    pub since: Called,
}

static RECORDS: Mutex<BTreeMap<pthread_t, Record>> = Mutex::new(BTreeMap::new());
/// An id that has no record, or an old one, may yet be a thread's.
static INCOMPLETE: AtomicBool = AtomicBool::new(false);

pub fn created(id: pthread_t, record: Record) {
    let mut records = RECORDS.lock();
    if records.insert(id, record).is_none() && records.len().is_multiple_of(MOST_RECORDS) {
        records.retain(|_, record| record.fate == Fate::Joinable);
        created_unseen();
    }
}

/// Needs no entry to the runtime.
pub fn created_unseen() {
    INCOMPLETE.store(true, Relaxed);
}

/// What to do if a join or a detach fails.
#[derive(Clone, Copy)]
pub enum IfFailed {
    Restore(Record),
    /// The id is stale, unless it is that of a thread whose creation we did not see.
    Report(Fault<'static>),
}

/// The thread is about to join or detach `id`.
pub fn settling(thread: &mut Thread, call: Call, id: pthread_t, fate: Fate) -> Option<IfFailed> {
    let since = thread.called(call.site);
    let joins_self = fate == Fate::Joined && id == own_id();
    let mut records = RECORDS.lock();
    let known = records.get(&id).copied();
    if let Some(record) = known.filter(|record| record.fate == Fate::Joinable && !joins_self) {
        records.insert(
            id,
            Record {
                fate,
                since,
                ..record
            },
        );
        return Some(IfFailed::Restore(record));
    }
    drop(records);
    let live = REGISTRY.lock().find(id).map(|(_, thread)| thread);
    let is_certain = match live {
        Some(live) => known.is_some_and(|record| record.thread == live),
        None => !INCOMPLETE.load(Relaxed),
    };
    let problem = match known.map(|record| record.fate) {
        _ if joins_self => Problem::JoinSelf,
        _ if !is_certain => return None,
        // libc refuses a second detach of a running thread, and programs rely on that.
        Some(_) if fate == Fate::Detached && live.is_some() => return None,
        Some(Fate::Detached) => Problem::AlreadyDetached,
        Some(_) => Problem::AlreadyJoined,
        None => Problem::NoSuchThread,
    };
    let fault = Fault {
        earlier: known.filter(|_| !joins_self).map(|record| record.since),
        target: live.or(known.map(|record| record.thread)),
        ..Fault::new(problem, since, &[])
    };
    if live.is_none() && glibc::is_control_block(id) {
        return Some(IfFailed::Report(fault));
    }
    fault.raise(thread.detector());
    None
}

/// `is_refused` says that libc has found fault with the id, and has not just given up waiting.
pub fn failed(thread: &Thread, id: pthread_t, plan: IfFailed, is_refused: bool) {
    match plan {
        IfFailed::Restore(record) => _ = RECORDS.lock().insert(id, record),
        IfFailed::Report(fault) if is_refused => _ = fault.raise(thread.detector()),
        IfFailed::Report(_) => {}
    }
}

/// At exit. A thread that is still running is no leak: it has had no chance to be joined.
///
/// Nor is one that a library created for itself, at an address that `is_librarys`.
pub fn report_leaks(detector: &Detector, is_librarys: fn(usize) -> bool) {
    let has_ended = |thread| (detector.thread_info(thread)).is_some_and(|info| info.finished);
    // A main thread that leaves early does so in order not to join the others.
    if has_ended(ThreadId(0)) {
        return;
    }
    let records = RECORDS.lock();
    let joinable = records
        .values()
        .filter(|record| record.fate == Fate::Joinable);
    let mut joinable: Vec<_> = joinable.copied().collect();
    drop(records);
    joinable.sort_unstable_by_key(|record| record.thread);
    let mut leaks = BTreeMap::new();
    for record in joinable {
        if has_ended(record.thread) {
            let stack = record.since.recall(detector).1;
            if stack.frames.first().is_some_and(|&site| is_librarys(site)) {
                continue;
            }
            leaks
                .entry(stack.frames.clone())
                .or_insert((record, stack, 0))
                .2 += 1;
        }
    }
    for (first, stack, count) in leaks.into_values() {
        report::raise(detector, ("thread leak", &[&stack]), |describer| {
            Kind::ThreadLeak(ThreadLeak {
                thread: thread_id(first.thread),
                created: describer.called(first.since),
                count,
            })
        });
    }
}

/// The parent's threads are not the child's to join, though libc lets it.
pub fn after_fork_in_child() {
    core::mem::forget(core::mem::take(&mut *RECORDS.lock()));
    created_unseen();
}
