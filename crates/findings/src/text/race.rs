//! Reports about accesses to memory.

use alloc::{format, string::String};

use super::certainty;
use super::frames::{self, Detail};
use super::memory::{self, member_name};
use super::page::{Page, Style, counted, via};
use super::threads;
use crate::address::Address;
use crate::memory::{ExternalObject, Memory};
use crate::race::{Access, AccessKind, Cause, DataRace, HeldLock, InvalidFree, MissedRace};
use crate::sync::LockMode;
use crate::thread::Thread;

/// One line that tells this race from others.
pub fn write_title(page: &mut Page<'_>, race: &DataRace, threads: &[Thread], style: Style) {
    let subject = memory::subject(&race.memory, threads).map(|name| format!(" on {name}"));
    page.put(
        style,
        format_args!(
            "{}data race{}",
            certainty::adjective(race.certainty),
            subject.unwrap_or_default()
        ),
    );
    frames::write_places(page, race.accesses.iter().map(|access| &access.stack));
}

pub fn write_use_after_free_title(page: &mut Page<'_>, race: &DataRace, style: Style) {
    let [free, access] = &race.accesses;
    let title = match access.kind {
        AccessKind::Free => "second free",
        _ => "use after free",
    };
    page.put(style, title);
    frames::write_places(page, [&access.stack]);
    frames::write_places(page.plain(" of a block freed"), [&free.stack]);
}

pub fn write_invalid_free_body(page: &mut Page<'_>, free: &InvalidFree, threads: &[Thread]) {
    threads::write_action(page.end_line(), "Freed", &free.action, threads);
    write_address(page.end_line(), free.address, &free.memory, threads);
}

pub fn write_missed_body(page: &mut Page<'_>, missed: &MissedRace, threads: &[Thread]) {
    if !missed.description.is_empty() {
        page.indent(1).plain(&missed.description).end_line();
    }
    threads::write_action(page.end_line(), "Expected", &missed.action, threads);
    write_address(page.end_line(), missed.address, &missed.memory, threads);
}

fn write_address(page: &mut Page<'_>, address: Address, memory: &Memory, threads: &[Thread]) {
    memory::write(
        page,
        &format!("Address {address}"),
        address,
        memory,
        threads,
    );
}

pub fn write_body(page: &mut Page<'_>, race: &DataRace, threads: &[Thread]) {
    if let Memory::External(ExternalObject {
        header: Some(header),
        ..
    }) = &race.memory
    {
        page.indent(1).plain(header).end_line();
    }
    certainty::write_meaning(page, race.certainty);
    if let Some(cause) = race.cause {
        page.indent(1).put(Style::Hint, "Likely cause: ");
        page.plain(explain(cause, race, threads)).end_line();
    }
    for access in &race.accesses {
        write_access(page.end_line(), access, &race.memory, threads);
    }
    if let Some(sections) = &race.swap {
        certainty::write_swap(page, sections, &lock_name(&sections[0].lock), threads);
    }
    write_address(page.end_line(), race.address, &race.memory, threads);
}

fn explain(cause: Cause, race: &DataRace, threads: &[Thread]) -> String {
    let text = match cause {
        Cause::ClosedWhileInUse => {
            "the descriptor is closed while another thread may still use it."
        }
        Cause::DescriptorReused => {
            "one thread uses a number that has meanwhile been given to another's new descriptor."
        }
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
        Cause::OneThreadRanBoth => {
            "one thread ran both this time, but OpenMP lets two threads run them at once."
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

fn write_access(page: &mut Page<'_>, access: &Access, memory: &Memory, threads: &[Thread]) {
    let of_descriptor = matches!(memory, Memory::Descriptor(_));
    let (action, shows_size) = match access.kind {
        AccessKind::Read if of_descriptor => ("Use", false),
        AccessKind::Write if of_descriptor => ("Closing", false),
        AccessKind::Allocate if of_descriptor => ("Opening", false),
        AccessKind::Read => ("Read", true),
        AccessKind::Write => ("Write", true),
        AccessKind::AtomicRead => ("Atomic read", true),
        AccessKind::AtomicWrite => ("Atomic write", true),
        AccessKind::Allocate => ("Allocation", false),
        AccessKind::Free => ("Free", false),
        AccessKind::VptrWrite => ("Write of the vptr", false),
    };
    let size = access.size.filter(|_| shows_size);
    let size = size.map(|size| counted(size, "byte"));
    let size = (access.object_type.clone().or(size))
        .map(|what| format!(" of {what}"))
        .unwrap_or_default();
    let thread = threads::label(threads, access.thread);
    let via = via(access.via.as_deref().filter(|&name| name != "free"));
    page.indent(1).put(
        Style::Heading,
        format_args!("{action}{size}{via} by {thread}"),
    );
    // The locks of Rust and Go are not known as locks.
    if access.locks.is_empty() && !access.stack.is_rust() && !access.stack.is_go() {
        page.plain(", holding no lock");
    }
    frames::write(page.end_line(), 2, &access.stack, Detail::Full);
    for lock in &access.locks {
        write_lock(page, lock);
    }
}

fn lock_name(lock: &HeldLock) -> String {
    match (&lock.variable, lock.address) {
        (Some(variable), _) => format!("lock {}", member_name(variable)),
        (None, Some(address)) => format!("the lock at {address}"),
        (None, None) => "a lock".into(),
    }
}

fn write_lock(page: &mut Page<'_>, lock: &HeldLock) {
    let name = lock_name(lock);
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
