//! The life of a sync object: its kind, and its end.

use core::ops::Range;

use deadheat_findings::Problem;
use deadheat_runtime::{Abandoned, Called, Entered, SyncKind, Thread, Trait};
use deadheat_symbols::library_name;

use super::{Fault, complain};
use crate::glibc::{Inside, Typed};
use crate::intercept::Call;
use crate::waits;

/// A call has set the object up.
pub fn initialised(thread: &mut Thread, call: Call, object: Inside) {
    object.put_mark();
    thread.introduce(
        call.site,
        object.address(),
        object.kind(),
        &[Trait::Initialised],
    );
}

/// The object is used as what it was not known to be.
#[cold]
pub fn introduce(thread: &mut Thread, call: Call, object: Inside) {
    if check_kind(thread, call, object) {
        thread.introduce(call.site, object.address(), object.kind(), &[]);
    }
}

/// Call before a wait for a wake.
pub fn check_waited_on(thread: &mut Thread, call: Call, object: Inside) {
    if !thread.detector().facts(object.address()).is(object.kind()) {
        introduce(thread, call, object);
    }
}

/// The part of [`check_kind`] that costs next to nothing. Call it outside the runtime, where a
/// bad pointer is the program's fault.
#[inline(always)]
pub fn check_mark(call: Call, object: Inside) {
    if object.other_mark().is_some() {
        call.note(|event| _ = check_kind(event, call, object));
    }
}

/// Whether the object is what the call takes it for, as far as we can tell.
///
/// A condition variable has no room for a mark. It counts only if a call set it up in a global
/// variable: on a stack or in a pool, a static initialiser may well have taken its place.
#[cold]
pub fn check_kind(thread: &mut Thread, call: Call, object: Inside) -> bool {
    let (detector, address) = (thread.detector(), object.address());
    let unmarked = || {
        let (facts, kind) = (detector.facts(address), SyncKind::Condition);
        let is_wrong = object.kind() != kind && facts.is(kind) && facts.has(Trait::Initialised);
        (is_wrong && library_name(address).is_some()).then_some(kind)
    };
    let Some(kind) = object.other_mark().or_else(unmarked) else {
        return true;
    };
    complain(
        thread,
        call,
        Problem::WrongKind,
        &[Typed { address, kind }],
        None,
    );
    false
}

#[cold]
pub fn check_valid(thread: &mut Thread, call: Call, lock: Inside) -> bool {
    let is_valid = !lock.is_invalid();
    if !is_valid && check_kind(thread, call, lock) {
        complain(thread, call, Problem::InvalidObject, &[lock.0], None);
    }
    is_valid
}

/// Call before the object is destroyed. True if a thread holds it or waits on it.
pub fn destroying(thread: &mut Entered, call: Call, object: Typed) -> bool {
    let facts = thread.detector().facts(object.address);
    if !facts.is(object.kind)
        && facts.kind().is_some()
        && object
            .inside()
            .is_some_and(|inside| !check_kind(thread, call, inside))
    {
        return false;
    }
    let user = if object.kind.has_waiters() {
        sleeper(thread, object)
    } else if facts.is_held()
        && object
            .inside()
            .is_none_or(|lock| lock.is_locked() && !lock.is_new())
    {
        let holder = thread
            .disown(object.address)
            .or_else(|| thread.evict_holder(object.address));
        holder.map(|holder| holder.taken)
    } else {
        None
    };
    if user.is_some() {
        complain(thread, call, Problem::DestroyInUse, &[object], user);
    }
    user.is_some()
}

fn sleeper(thread: &Thread, object: Typed) -> Option<Called> {
    let is_between_rounds = || matches!(object.inside().and_then(Inside::parties), Some((_, 0)));
    waits::sleeper(thread, object.address)
        .filter(|_| !is_between_rounds() && waits::is_private(object.address))
}

/// Call after the detector has heard that a block is freed, and before it really is.
#[inline(always)]
pub fn freeing(thread: &mut Entered, call: Call, block: Range<usize>) {
    while let Some(abandoned) = thread.take_abandoned() {
        if block.contains(&abandoned.address) {
            check_abandoned(thread, call, &abandoned);
        }
    }
}

#[cold]
fn check_abandoned(thread: &mut Entered, call: Call, abandoned: &Abandoned) {
    let &Abandoned {
        address,
        facts,
        holding,
    } = abandoned;
    let Some(object) = facts.kind().map(|kind| Typed { address, kind }) else {
        return;
    };
    let earlier = if object.kind.has_waiters() {
        sleeper(thread, object)
    } else {
        // The block may have served for something else since the lock was left behind.
        let is_locked = object
            .inside()
            .is_none_or(|lock| lock.is_locked() && !lock.is_new());
        let holder = holding.or_else(|| thread.evict_holder(address));
        holder.filter(|_| is_locked).map(|holder| holder.taken)
    };
    if earlier.is_some() {
        let objects = [object];
        let fault = Fault::new(Problem::FreeInUse, thread.called(call.site), &objects);
        let facts = Some(facts);
        Fault {
            earlier,
            facts,
            ..fault
        }
        .raise(thread.detector());
    }
}
