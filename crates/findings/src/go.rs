//! Reports in the form of Go's race detector, which `go test` and editors read.

use alloc::{format, string::String};

use crate::finding::Finding;
use crate::stack::{Frame, Stack};
use crate::text::Escaped;
use crate::thread::ThreadId;
use crate::tsan::strip_prefix;

const RULE: &str = "==================\n";

pub struct Style<'a> {
    pub strip_path_prefix: &'a str,
    /// How far a frame's address lies from the start of its function.
    pub offset: &'a dyn Fn(&Frame) -> u64,
}

impl Style<'_> {
    /// `None` unless the finding is a race.
    pub fn report(&self, finding: &Finding) -> Option<String> {
        let race = finding.kind.race()?;
        let [previous, current] = &race.accesses;
        let mut text = format!("{RULE}WARNING: DATA RACE\n");
        for (access, verbs) in [
            (current, ["Read", "Write"]),
            (previous, ["\nPrevious read", "\nPrevious write"]),
        ] {
            let verb = verbs[usize::from(access.kind.is_write())];
            let who = match access.thread {
                ThreadId::MAIN => "main goroutine".into(),
                ThreadId(number) => format!("goroutine {number}"),
            };
            text += &format!("{verb} at {:#014x} by {who}:\n", race.address.0);
            text += &self.stack(&access.stack);
        }
        for access in [current, previous] {
            let thread = finding
                .threads
                .iter()
                .find(|thread| thread.id == access.thread);
            if let Some(thread) = thread
                && let Some(origin) = &thread.created
            {
                let state = if thread.finished {
                    "finished"
                } else {
                    "running"
                };
                text += &format!("\nGoroutine {} ({state}) created at:\n", thread.id.0);
                text += &self.stack(&origin.stack);
            }
        }
        Some(text + RULE)
    }

    fn stack(&self, stack: &Stack) -> String {
        let mut text = String::new();
        for frame in &stack.frames {
            let (file, line) = frame.location.as_ref().map_or(("-", 0), |location| {
                let file = strip_prefix(&location.file, self.strip_path_prefix);
                (file, location.line.unwrap_or(0))
            });
            text += &format!(
                "  {}()\n      {}:{line} +{:#x}\n",
                Escaped(frame.function.as_deref().unwrap_or("??")),
                Escaped(file),
                (self.offset)(frame)
            );
        }
        if stack.truncated {
            text += "  [outer frames were not kept]\n";
        }
        text
    }
}

/// The last line of a run, which is empty if it had no race.
pub fn count_line(races: usize) -> String {
    match races {
        0 => String::new(),
        _ => format!("Found {races} data race(s)\n"),
    }
}
