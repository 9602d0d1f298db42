//! Names the likely cause of a race. When in doubt it names none.

use alloc::string::String;

use crate::memory::Memory;
use crate::race::{Access, AccessKind, Cause, HeldLock};
use crate::stack::Site;
use crate::sync::LockMode;

impl Cause {
    pub fn of(accesses: &[Access; 2], memory: &Memory) -> Option<Self> {
        let [first, second] = accesses;
        let either =
            |test: &dyn Fn(&Access, &Access) -> bool| test(first, second) || test(second, first);
        let has = |kind| first.kind == kind || second.kind == kind;
        let unlocked = first.locks.is_empty() && second.locks.is_empty();
        let cause = if first.thread == second.thread {
            Self::OneThreadRanBoth
        } else if matches!(memory, Memory::Descriptor(_)) {
            match has(AccessKind::Allocate) {
                true => Self::DescriptorReused,
                false => Self::ClosedWhileInUse,
            }
        } else if first.kind == AccessKind::Free && second.kind == AccessKind::Free {
            Self::FreedTwice
        } else if has(AccessKind::Free) {
            Self::FreedWhileInUse
        } else if either(&|access, _| access.kind == AccessKind::VptrWrite && in_destructor(access))
        {
            Self::DestroyedWhileInUse
        } else if unlocked && either(&|access, _| initialises(access, memory)) {
            Self::UnsynchronisedPublication
        } else if either(&|access, _| {
            access.kind == AccessKind::VptrWrite && in_constructor(access)
        }) {
            Self::UsedWhileConstructed
        } else if first.kind.is_atomic() != second.kind.is_atomic() {
            Self::AtomicAgainstPlain
        } else if either(&writes_under_shared_lock) {
            Self::WriteUnderReadLock
        } else if uses_different_bit_fields(accesses, memory) {
            Self::SharedBitFields
        } else if first.locks.is_empty() != second.locks.is_empty() {
            Self::OneSideLocked
        } else if !first.locks.is_empty() && !share_a_lock(first, second) {
            Self::DifferentLocks
        } else {
            return None;
        };
        Some(cause)
    }
}

fn innermost_function(access: &Access) -> &str {
    let frame = access.stack.frames.first();
    frame
        .and_then(|frame| frame.function.as_deref())
        .unwrap_or_default()
}

fn in_destructor(access: &Access) -> bool {
    innermost_function(access).contains('~')
}

/// Only constructors and destructors write a vptr.
fn in_constructor(access: &Access) -> bool {
    !innermost_function(access).is_empty() && !in_destructor(access)
}

/// The allocation itself, or a write by the line that allocates, as in `new Widget(1)`.
fn initialises(access: &Access, memory: &Memory) -> bool {
    if access.kind == AccessKind::Allocate {
        return true;
    }
    let Memory::Heap(block) = memory else {
        return false;
    };
    let Some(allocation) = block.stack.focused().map(Site::of) else {
        return false;
    };
    // A container's `push_back` also allocates and writes on one line, but all inside the library.
    let constructor_callers = access.stack.frames.iter().skip(access.stack.focus() + 1);
    let mut callers = constructor_callers.map(Site::of);
    access.kind.is_write()
        && access.thread == block.thread
        && callers.any(|site| site == allocation)
}

fn writes_under_shared_lock(writer: &Access, other: &Access) -> bool {
    let may_be_same =
        |a: &HeldLock, b: &HeldLock| a.address.zip(b.address).is_none_or(|(a, b)| a == b);
    let shared = |lock: &&HeldLock| lock.mode == LockMode::Shared;
    let mut held = writer.locks.iter().filter(shared);
    writer.kind.is_write()
        && held.any(|lock| {
            other
                .locks
                .iter()
                .filter(shared)
                .any(|theirs| may_be_same(lock, theirs))
        })
}

fn share_a_lock(first: &Access, second: &Access) -> bool {
    let mut known = first.locks.iter().filter(|lock| lock.address.is_some());
    known.any(|lock| {
        second
            .locks
            .iter()
            .any(|theirs| theirs.address == lock.address)
    })
}

/// The byte holds several bit fields, and the two lines do not name a common one.
fn uses_different_bit_fields(accesses: &[Access; 2], memory: &Memory) -> bool {
    let fields = memory
        .variable()
        .map_or(&[][..], |variable| &variable.bit_fields);
    let names = |access: &Access, field: &str| {
        let source = access
            .stack
            .focused()
            .and_then(|frame| frame.source.as_ref());
        source.is_some_and(|line| {
            let mut words = line.text.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.any(|word| word == field)
        })
    };
    let [first, second] = Site::pair(accesses.each_ref().map(|access| &access.stack));
    let common = |field: &String| accesses.iter().all(|access| names(access, field));
    fields.len() > 1 && first != second && !fields.iter().any(common)
}
