//! The body of a data race's report.

use alloc::{format, string::String};

use super::frames::{self, Detail};
use super::page::{Page, Style, counted, file_name};
use super::{names, threads};
use crate::finding::{Access, AccessKind, Cause, DataRace, HeldLock, LockMode};
use crate::memory::{Memory, Variable};
use crate::thread::Thread;

/// One line that tells this race from others.
pub fn write_title(page: &mut Page<'_>, race: &DataRace, threads: &[Thread], style: Style) {
    let subject = match &race.memory {
        Memory::Global(variable) => format!(" on {}", member_name(variable)),
        Memory::ThreadLocal {
            variable: Some(variable),
            ..
        } => format!(" on thread-local {}", member_name(variable)),
        Memory::ThreadLocal { .. } => " on thread-local storage".into(),
        Memory::Module(_) => " on static data".into(),
        Memory::Heap(_) => " on a heap block".into(),
        Memory::Stack { thread } => {
            format!(" on the stack of {}", threads::label(threads, *thread))
        }
        Memory::Unknown => String::new(),
    };
    let [first, second] = race.accesses.each_ref().map(|access| {
        let frame = access.stack.focused();
        frame.map_or_else(
            || "an unknown place".into(),
            |frame| frames::place(page, frame),
        )
    });
    page.put(style, format_args!("data race{subject}"));
    if first == second {
        page.plain(" at ").put(Style::Place, first);
    } else {
        page.plain(" between ").put(Style::Place, first);
        page.plain(" and ").put(Style::Place, second);
    }
}

pub fn write_body(page: &mut Page<'_>, race: &DataRace, threads: &[Thread]) {
    if let Some(cause) = race.cause {
        page.indent(1).put(Style::Hint, "Likely cause: ");
        page.plain(explain(cause, race, threads)).end_line();
    }
    for access in &race.accesses {
        write_access(page.end_line(), access, threads);
    }
    write_memory(page.end_line(), race, threads);
}

fn explain(cause: Cause, race: &DataRace, threads: &[Thread]) -> String {
    let text = match cause {
        Cause::FreedTwice => "both threads free the block.",
        Cause::FreedWhileInUse => "the memory is freed while another thread may still use it.",
        Cause::DestroyedWhileInUse => {
            "a destructor resets the vptr while another thread may still use the object. Stop that thread before destruction begins."
        }
        Cause::UsedWhileConstructed => {
            "a constructor sets the vptr when another thread can already use the object."
        }
        Cause::UnsynchronisedPublication => {
            "the new block reached the other thread unsynchronised. Hand it over under a lock, or by release and acquire."
        }
        Cause::AtomicAgainstPlain => "one access is atomic and the other is not.",
        Cause::WriteUnderReadLock => {
            "a write holds the lock for reading only, which does not keep other readers out."
        }
        Cause::DifferentLocks => "each access holds a different lock.",
        Cause::SharedBitFields => {
            let fields = race
                .memory
                .variable()
                .map(|variable| variable.bit_fields.join("`, `"));
            return format!(
                "the bit fields `{}` share storage, so a write to one rewrites the others.",
                fields.unwrap_or_default()
            );
        }
        Cause::OneSideLocked => {
            let [first, second] = &race.accesses;
            let (locked, bare) = if first.locks.is_empty() {
                (second, first)
            } else {
                (first, second)
            };
            let lock = locked.locks.last().and_then(|lock| lock.variable.as_ref());
            return format!(
                "{} holds {}, but {} holds no lock.",
                threads::label(threads, locked.thread),
                lock.map_or_else(|| "a lock".into(), member_name),
                threads::label(threads, bare.thread),
            );
        }
    };
    text.into()
}

fn write_access(page: &mut Page<'_>, access: &Access, threads: &[Thread]) {
    let (action, shows_size) = match access.kind {
        AccessKind::Read => ("Read", true),
        AccessKind::Write => ("Write", true),
        AccessKind::AtomicRead => ("Atomic read", true),
        AccessKind::AtomicWrite => ("Atomic write", true),
        AccessKind::Allocate => ("Allocation", false),
        AccessKind::Free => ("Free", false),
        AccessKind::VptrWrite => ("Write of the vptr", false),
    };
    let size = access.size.filter(|_| shows_size);
    let size = size
        .map(|size| format!(" of {}", counted(size, "byte")))
        .unwrap_or_default();
    let thread = threads::label(threads, access.thread);
    let via = via(access.via.as_deref().filter(|&name| name != "free"));
    page.indent(1).put(
        Style::Heading,
        format_args!("{action}{size}{via} by {thread}"),
    );
    if access.locks.is_empty() {
        page.plain(", holding no lock");
    }
    frames::write(page.end_line(), 2, &access.stack, Detail::Full);
    for lock in &access.locks {
        write_lock(page, lock);
    }
}

fn write_lock(page: &mut Page<'_>, lock: &HeldLock) {
    let name = match (&lock.variable, lock.address) {
        (Some(variable), _) => format!("lock {}", member_name(variable)),
        (None, Some(address)) => format!("the lock at {address}"),
        (None, None) => "a lock".into(),
    };
    let mode = match lock.mode {
        LockMode::Exclusive => "",
        LockMode::Shared => " for reading",
    };
    page.indent(2)
        .put(Style::Heading, format_args!("Holding {name}{mode}"));
    page.plain(format_args!(", taken{} at", via(lock.via.as_deref())))
        .end_line();
    frames::write(page, 3, &lock.stack, Detail::Brief);
}

fn write_memory(page: &mut Page<'_>, race: &DataRace, threads: &[Thread]) {
    page.indent(1)
        .put(Style::Heading, format_args!("Address {}", race.address))
        .plain(" is ");
    let owner = race
        .memory
        .thread()
        .map(|thread| threads::label(threads, thread))
        .unwrap_or_default();
    match &race.memory {
        Memory::Global(variable) => write_variable(page, "global", variable, ""),
        Memory::ThreadLocal {
            variable: Some(variable),
            ..
        } => {
            write_variable(page, "thread-local", variable, &format!(" of {owner}"));
        }
        Memory::ThreadLocal { .. } => {
            page.plain(format_args!("in the thread-local storage of {owner}"))
                .end_line();
        }
        Memory::Module(place) => {
            page.plain("static data at ")
                .put(Style::Place, frames::module_offset(place))
                .end_line();
        }
        Memory::Heap(block) => {
            let part = part(race.address.0.saturating_sub(block.start.0));
            let (size, via) = (counted(block.size, "byte"), via(block.via.as_deref()));
            page.plain(format_args!(
                "{part} a heap block of {size}, allocated{via} by {owner}"
            ))
            .end_line();
            frames::write(page, 2, &block.stack, Detail::Brief);
        }
        Memory::Stack { .. } => {
            page.plain(format_args!("on the stack of {owner}"))
                .end_line();
        }
        Memory::Unknown => {
            page.plain("in no known variable, heap block or stack")
                .end_line();
        }
    }
}

fn write_variable(page: &mut Page<'_>, storage: &str, variable: &Variable, owner: &str) {
    if variable.offset > 0 {
        page.plain(format_args!("{} ", part(variable.offset)));
    }
    let (name, size) = (
        names::shorten(&variable.name),
        counted(variable.size, "byte"),
    );
    page.plain(format_args!("{storage} `{name}` ({size}){owner}"));
    match &variable.declared {
        Some(declared) => {
            let declared = frames::location(page, declared);
            page.plain(", declared at ").put(Style::Place, declared)
        }
        None => page.plain(format_args!(" in {}", file_name(&variable.module))),
    }
    .end_line();
}

fn part(offset: u64) -> String {
    match offset {
        0 => "the start of".into(),
        _ => format!("{} into", counted(offset, "byte")),
    }
}

fn member_name(variable: &Variable) -> String {
    format!("`{}{}`", names::shorten(&variable.name), variable.member)
}

fn via(function: Option<&str>) -> String {
    function
        .map(|name| format!(" in {name}"))
        .unwrap_or_default()
}
