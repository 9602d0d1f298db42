//! Names threads, and says where each came from.

use alloc::{format, string::String};

use super::frames::{self, Detail};
use super::page::{Page, Style, capitalised, via};
use crate::stack::Site;
use crate::thread::{Action, Thread, ThreadId};

/// `thread 2 "worker"`, or `the main thread`.
pub fn label(threads: &[Thread], id: ThreadId) -> String {
    let mut origins = threads.iter().flat_map(|thread| &thread.created);
    let noun = match origins.any(|origin| origin.stack.is_go()) {
        true => "goroutine",
        false => "thread",
    };
    let number = match id {
        ThreadId::MAIN => format!("the main {noun}"),
        ThreadId(number) => format!("{noun} {number}"),
    };
    let thread = threads.iter().find(|thread| thread.id == id);
    match thread.and_then(|thread| thread.name.as_ref()) {
        Some(name) => format!("{number} \"{name}\""),
        None => number,
    }
}

/// The label at the start of a sentence.
pub fn subject(threads: &[Thread], id: ThreadId) -> String {
    capitalised(label(threads, id))
}

/// "`verb` in f by thread 1", and the stack.
pub fn write_action(page: &mut Page<'_>, verb: &str, action: &Action, threads: &[Thread]) {
    let (via, thread) = (via(action.via.as_deref()), label(threads, action.thread));
    page.indent(1)
        .put(Style::Heading, format_args!("{verb}{via} by {thread}"));
    frames::write(page.end_line(), 2, &action.stack, Detail::Brief);
}

/// Threads that one line created, as a pool's are, share an entry.
pub fn write_origins(page: &mut Page<'_>, threads: &[Thread]) {
    for siblings in threads.chunk_by(have_one_origin) {
        if siblings[0].id == ThreadId::MAIN {
            continue;
        }
        page.end_line().indent(1);
        for (index, thread) in siblings.iter().enumerate() {
            match index {
                0 => page.put(Style::Heading, subject(threads, thread.id)),
                _ => (page.plain(" and ")).put(Style::Heading, label(threads, thread.id)),
            };
            if thread.finished {
                page.plain(" (finished)");
            }
        }
        let Some(origin) = &siblings[0].created else {
            page.plain(" was started where Deadheat could not see")
                .end_line();
            continue;
        };
        let verb = if siblings.len() == 1 { "was" } else { "were" };
        page.plain(format_args!(
            " {verb} created by {}",
            label(threads, origin.thread)
        ))
        .end_line();
        frames::write(page, 2, &origin.stack, Detail::Brief);
    }
}

fn have_one_origin(a: &Thread, b: &Thread) -> bool {
    let (Some(a), Some(b)) = (&a.created, &b.created) else {
        return false;
    };
    let [a_sites, b_sites] = [a, b].map(|origin| origin.stack.frames.iter().map(Site::of));
    a.thread == b.thread && a_sites.eq(b_sites)
}
