//! Reports of annotations that begin or end ignoring, and have no partner.

use super::page::Page;
use super::threads;
use crate::race::UnbalancedIgnore;
use crate::thread::Thread;

pub fn title(ignore: &UnbalancedIgnore) -> &'static str {
    match ignore.left_open {
        true => "a thread ends while it is still ignoring, begun",
        false => "an annotation ends ignoring that never began,",
    }
}

pub fn write_body(page: &mut Page<'_>, ignore: &UnbalancedIgnore, threads: &[Thread]) {
    let (verb, rule) = match ignore.left_open {
        true => (
            "Begun",
            "A beginning below has no end, so races may have been missed since.",
        ),
        false => (
            "Ended",
            "The thread that begins to ignore is the one that must end it, once.",
        ),
    };
    page.indent(1).plain(rule).end_line();
    for action in &ignore.actions {
        threads::write_action(page.end_line(), verb, action, threads);
    }
}
