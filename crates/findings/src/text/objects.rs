//! Names locks and their like, and says where each lies and was made.

use alloc::{format, string::String};

use super::frames::{self, Detail};
use super::memory::{self, member_name};
use super::page::{Page, Style, capitalised, via};
use crate::sync::LockMode;
use crate::sync::{ObjectKind, SyncObject};
use crate::thread::Thread;

pub fn noun(kind: ObjectKind) -> &'static str {
    match kind {
        ObjectKind::Mutex => "mutex",
        ObjectKind::ReadWriteLock => "read-write lock",
        ObjectKind::SpinLock => "spin lock",
        ObjectKind::CustomLock => "lock",
        ObjectKind::ConditionVariable => "condition variable",
        ObjectKind::Semaphore => "semaphore",
        ObjectKind::Barrier => "barrier",
        ObjectKind::Once => "initialiser",
    }
}

/// "`queue.lock`", or "0x7f10".
pub fn identifier(object: &SyncObject) -> String {
    let variable = object.memory.variable();
    variable.map_or_else(|| format!("{}", object.address), member_name)
}

/// "mutex `queue.lock`".
pub fn name(object: &SyncObject) -> String {
    format!("{} {}", noun(object.kind), identifier(object))
}

pub fn manner(mode: LockMode) -> &'static str {
    match mode {
        LockMode::Exclusive => "",
        LockMode::Shared => " for reading",
    }
}

pub fn write_all(page: &mut Page<'_>, objects: &[&SyncObject], threads: &[Thread]) {
    for (index, object) in objects.iter().enumerate() {
        if objects[..index].contains(object) {
            continue;
        }
        let what = capitalised(format!("{} {}", noun(object.kind), object.address));
        memory::write(
            page.end_line(),
            &what,
            object.address,
            &object.memory,
            threads,
        );
        // A variable's name says enough.
        if let (Some(created), None) = (&object.created, object.memory.variable()) {
            let via = via(created.via.as_deref());
            page.indent(2).put(Style::Heading, "First seen");
            page.plain(format_args!("{via} at")).end_line();
            frames::write(page, 3, &created.stack, Detail::Brief);
        }
    }
}
