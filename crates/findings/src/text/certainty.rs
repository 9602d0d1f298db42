//! What a report says of a race that this run's order did not show by itself.

use super::frames::{self, Detail};
use super::page::{Page, Style, via};
use super::threads;
use crate::race::{Certainty, Section};
use crate::thread::Thread;

/// Goes before "data race".
pub fn adjective(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Possible => "possible ",
        Certainty::Predicted => "predicted ",
        Certainty::Observed => "",
        Certainty::Confirmed => "confirmed ",
    }
}

pub fn write_meaning(page: &mut Page<'_>, certainty: Certainty) {
    let meaning = match certainty {
        Certainty::Possible => {
            "No lock guards both accesses, and only locks ordered them. It is no race if data under those locks enforces that order."
        }
        Certainty::Predicted => {
            "Only the order in which a lock was taken kept the accesses apart, and nothing enforces that order."
        }
        Certainty::Observed => return,
        Certainty::Confirmed => "One thread was held at its access until the other arrived.",
    };
    page.indent(1).plain(meaning).end_line();
}

pub fn write_swap(
    page: &mut Page<'_>,
    [first, second]: &[Section; 2],
    lock: &str,
    threads: &[Thread],
) {
    page.end_line().indent(1).put(
        Style::Heading,
        format_args!("They race if these two critical sections on {lock} swap"),
    );
    page.end_line();
    for (place, section) in [("First", first), ("Then", second)] {
        let thread = threads::label(threads, section.thread);
        let via = via(section.lock.via.as_deref());
        page.indent(2)
            .plain(format_args!("{place} taken{via} by {thread}"));
        frames::write(page.end_line(), 3, &section.lock.stack, Detail::Brief);
    }
}
