//! Taking and giving up locks.

use alloc::vec::Vec;

use deadheat_findings::{self as findings, Kind, LockOrderInversion, OrderEdge, Problem};
use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_model::lock_order::Harmless;
use deadheat_report::Describer;
use deadheat_runtime::{Detector, Entered, Inversion, SyncKind, Thread};

use super::{Fault, complain, objects};
use crate::glibc::{Inside, Typed};
use crate::intercept::Call;
use crate::{report, sync_names, waits};

/// The thread has taken one of libc's locks. `may_block` says that it had no deadline.
#[inline(always)]
pub fn taken(thread: &mut Thread, call: Call, lock: Inside, mode: LockMode, may_block: bool) {
    if thread.is_in_lock_internals() {
        return;
    }
    if lock.is_new() {
        meet(thread, call, lock);
    }
    let before = thread.lock(call.site, lock.address(), mode);
    if !before.is(lock.kind()) {
        objects::introduce(thread, call, lock);
    }
    if mode == Shared || !before.is_held() {
        check_order(thread, may_block);
    }
}

#[cold]
fn meet(thread: &mut Thread, call: Call, lock: Inside) {
    if objects::check_kind(thread, call, lock) {
        lock.put_mark();
        thread.forget_lock(lock.address());
    }
}

#[inline(always)]
pub fn check_order(thread: &mut Thread, may_block: bool) {
    if let Some(inversion) = thread.order_latest_lock(may_block) {
        report_inversion(thread.detector(), &inversion);
    }
}

#[cold]
pub fn report_inversion(detector: &Detector, inversion: &Inversion) {
    let edges = || inversion.edges.iter();
    let stacks: Vec<_> = edges()
        .map(|[_, taken]| taken.taken.recall(detector).1)
        .collect();
    let describe = |describer: &mut Describer<'_>| {
        let edges = edges().map(|&[held, taken]| OrderEdge {
            lock: sync_names::object(describer, lock_at(detector, held.address)),
            held: sync_names::taking(describer, held),
            taken: sync_names::taking(describer, taken),
        });
        Kind::LockOrderInversion(LockOrderInversion {
            edges: edges.collect(),
            harmless: inversion.harmless.map(|reason| match reason {
                Harmless::SameThread => findings::Harmless::SameThread,
                Harmless::NeverOverlap => findings::Harmless::NeverOverlap,
                Harmless::CommonLock => findings::Harmless::CommonLock,
                Harmless::OnlyReaders => findings::Harmless::OnlyReaders,
            }),
        })
    };
    report::raise(
        detector,
        ("inversion", &stacks.iter().collect::<Vec<_>>()),
        describe,
    );
}

fn lock_at(detector: &Detector, address: usize) -> Typed {
    let kind = detector
        .facts(address)
        .kind()
        .unwrap_or(SyncKind::CustomLock);
    Typed { address, kind }
}

/// What is wrong with taking a lock in the mode `wanted` while it is `held`.
pub fn conflict(held: LockMode, wanted: LockMode) -> Option<Problem> {
    match (held, wanted) {
        (Exclusive, Exclusive) => Some(Problem::DoubleLock),
        (Exclusive, Shared) => Some(Problem::ReadLockOfWriteLocked),
        (Shared, Exclusive) => Some(Problem::WriteLockOfReadLocked),
        (Shared, Shared) => None,
    }
}

/// The thread has found the lock taken, and is about to wait for it with no deadline.
#[inline]
pub fn before_waiting(thread: &mut Thread, call: Call, lock: Inside, mode: LockMode) {
    if thread.is_in_lock_internals() || lock.is_new() && !objects::check_kind(thread, call, lock) {
        return;
    }
    if let Some(own) = thread.holding(lock.address())
        && let Some(problem) = conflict(own.mode, mode)
        && !lock.knows_owner()
        && may_be_ours(lock)
        && !complain(thread, call, problem, &[lock.0], Some(own.taken))
    {
        waits::note_handover();
    }
}

/// The thread is about to give up one of libc's locks, or to wait with it on `condition`.
#[inline(always)]
pub fn giving_up(thread: &mut Entered, call: Call, lock: Inside, condition: Option<Inside>) {
    if !thread.unlock(lock.address()) {
        not_held(thread, call, lock, condition);
    }
}

#[cold]
fn not_held(thread: &mut Entered, call: Call, lock: Inside, condition: Option<Inside>) {
    if thread.is_in_lock_internals() || lock.0.inside().is_none() {
        return;
    }
    if !objects::check_kind(thread, call, lock) || !objects::check_valid(thread, call, lock) {
        return;
    }
    if lock.refuses_strangers() {
        return;
    }
    let is_held = thread.detector().facts(lock.address()).is_held();
    let holder = is_held
        .then(|| thread.evict_holder(lock.address()))
        .flatten();
    let problem = match holder {
        // Another fiber of this thread.
        Some(_) if lock.owner() == Some(waits::system_id()) => return,
        Some(_) => Problem::UnlockByOtherThread,
        // Its holder has ended, or has stayed behind in a fork.
        None if is_held && lock.kind() == SyncKind::Mutex => {
            return thread.forget_lock(lock.address());
        }
        None if is_held || lock.is_locked() => return,
        None => Problem::UnlockNotHeld,
    };
    if holder.is_some() {
        waits::note_handover();
    }
    let earlier = holder.map(|holder| holder.taken);
    match condition {
        Some(condition) => complain(
            thread,
            call,
            Problem::WaitWithoutMutex,
            &[condition.0, lock.0],
            earlier,
        ),
        None => complain(thread, call, problem, &[lock.0], earlier),
    };
}

/// The thread is ending, and the process is not.
pub fn at_thread_end(thread: &mut Thread) {
    let detector = thread.detector();
    while let Some(holding) = { thread.holdings().next_back() } {
        thread.disown(holding.address);
        let lock = lock_at(detector, holding.address);
        let is_left_locked = lock.inside().is_some_and(|lock| {
            lock.is_locked() && !lock.is_robust() && !lock.is_new() && may_be_ours(lock)
        });
        let ends_with_thread =
            || (detector.stack_owner(lock.address)).is_some_and(|(owner, _)| owner == thread.id());
        if is_left_locked && !ends_with_thread() {
            Fault::new(Problem::ThreadEndsWithLock, holding.taken, &[lock]).raise(detector);
        }
    }
}

fn may_be_ours(lock: Inside) -> bool {
    lock.owner().is_none_or(|owner| owner == waits::system_id())
}

/// A lock in memory that the two processes share is still the parent's.
pub fn after_fork_in_child(thread: &mut Thread) {
    let detector = thread.detector();
    let is_shared = |&address: &usize| {
        let lock = lock_at(detector, address).inside();
        lock.is_none_or(Inside::may_be_shared) && !waits::is_private(address)
    };
    let held = thread.holdings().map(|holding| holding.address);
    for address in held.filter(is_shared).collect::<Vec<_>>() {
        thread.disown(address);
    }
}

/// The program says that the thread must hold no lock here.
pub fn check_none_held(thread: &mut Thread, call: Call) {
    if let Some(holding) = { thread.holdings().next_back() } {
        let lock = lock_at(thread.detector(), holding.address);
        complain(
            thread,
            call,
            Problem::HeldWhereForbidden,
            &[lock],
            Some(holding.taken),
        );
    }
}
