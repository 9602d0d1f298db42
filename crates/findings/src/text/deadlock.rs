//! Reports of deadlocks, possible and real.

use alloc::{format, string::String, vec::Vec};

use super::frames::{self, Detail};
use super::objects::{self, manner};
use super::page::{Page, Style, counted, via};
use super::threads;
use crate::sync::{Awaited, Deadlock, Harmless, LockOrderInversion, Taking};
use crate::thread::Thread;

pub fn cycle_title(cycle: &LockOrderInversion) -> String {
    let locks = match &cycle.edges[..] {
        [a, b]
            if a.lock
                .memory
                .variable()
                .and(b.lock.memory.variable())
                .is_some() =>
        {
            let [a, b] = [a, b].map(|edge| objects::identifier(&edge.lock));
            format!("{a} and {b}")
        }
        edges => counted(edges.len() as u64, "lock"),
    };
    format!("lock-order inversion of {locks}")
}

pub fn write_cycle(page: &mut Page<'_>, cycle: &LockOrderInversion, threads: &[Thread]) {
    let round = || cycle.edges.iter().cycle().take(cycle.edges.len() + 1);
    let names: Vec<_> = round()
        .map(|edge| objects::identifier(&edge.lock))
        .collect();
    page.indent(1).put(Style::Hint, "Cycle: ");
    page.plain(names.join(" -> ")).end_line();
    page.indent(1).plain(match cycle.harmless {
        None => "The threads deadlock if they get here at the same time.",
        Some(Harmless::SameThread) => {
            "This run could not deadlock: one thread takes two of the steps."
        }
        Some(Harmless::NeverOverlap) => {
            "This run could not deadlock: the threads cannot be here at the same time."
        }
        Some(Harmless::CommonLock) => {
            "This run could not deadlock: two of the steps hold one outer lock."
        }
        Some(Harmless::OnlyReaders) => {
            "This run could not deadlock: a reader would wait only for another reader."
        }
    });
    page.end_line();
    for (edge, next) in round().zip(round().skip(1)) {
        let Taking { mode, action } = &edge.taken;
        let heading = format!(
            "{} takes {}{}{}",
            threads::subject(threads, action.thread),
            objects::name(&next.lock),
            manner(*mode),
            via(action.via.as_deref()),
        );
        page.end_line().indent(1).put(Style::Heading, heading);
        frames::write(page.end_line(), 2, &action.stack, Detail::Brief);
        let holding = format!("Holding {}", objects::name(&edge.lock));
        write_taking(page, &holding, &edge.held);
    }
}

fn write_taking(page: &mut Page<'_>, heading: &str, taking: &Taking) {
    let (manner, via) = (manner(taking.mode), via(taking.action.via.as_deref()));
    page.indent(2)
        .put(Style::Heading, format_args!("{heading}{manner}"));
    page.plain(format_args!(", taken{via} at")).end_line();
    frames::write(page, 3, &taking.action.stack, Detail::Brief);
}

pub fn title(deadlock: &Deadlock) -> String {
    let count = deadlock.waits.len() as u64 + deadlock.omitted;
    format!("deadlock of {}", counted(count, "thread"))
}

pub fn write_waits(page: &mut Page<'_>, deadlock: &Deadlock, threads: &[Thread]) {
    page.indent(1)
        .plain("These waits can never end.")
        .end_line();
    for wait in &deadlock.waits {
        let (awaited, holders) = match &wait.awaited {
            Awaited::Object { object, holders } => (objects::name(object), &holders[..]),
            Awaited::Thread { thread } => (threads::label(threads, *thread) + " to end", &[][..]),
        };
        let waiter = threads::subject(threads, wait.action.thread);
        let via = via(wait.action.via.as_deref());
        page.end_line().indent(1);
        page.put(
            Style::Heading,
            format_args!("{waiter} waits{via} for {awaited}"),
        );
        frames::write(page.end_line(), 2, &wait.action.stack, Detail::Brief);
        for holder in holders {
            let heading = format!("Held by {}", threads::label(threads, holder.action.thread));
            write_taking(page, &heading, holder);
        }
    }
    if deadlock.omitted > 0 {
        let others = counted(deadlock.omitted, "more thread");
        page.end_line().indent(1);
        page.put(Style::Faint, format_args!("... and {others}"))
            .end_line();
    }
}
