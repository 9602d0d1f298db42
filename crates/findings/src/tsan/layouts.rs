//! The kinds of report whose stacks have headings of their own.

use alloc::{format, string::String};

use super::NAME;
use super::text::{Color, Writer, label};
use crate::sync::{Awaited, Deadlock, LockOrderInversion};
use crate::thread::Action;

impl Writer<'_> {
    pub fn open_ignores(&mut self, beginnings: &[Action]) {
        let id = beginnings.first().map(|action| action.thread);
        let thread = self.report.threads.iter().find(|it| Some(it.id) == id);
        match thread.and_then(|thread| Some((thread, thread.created.as_ref()?))) {
            None => self.text += &format!("{NAME}: main thread finished with ignores enabled\n"),
            Some((thread, origin)) => {
                let (who, name) = (label(thread.id), thread.name.as_deref().unwrap_or_default());
                let line =
                    format!("{NAME}: {who} {name} finished with ignores enabled, created at:");
                self.line(Color::Thread, line);
                self.stack(origin.call());
            }
        }
        for action in beginnings {
            self.entry(Color::Access, "Ignore was enabled at:", Some(action.call()));
        }
    }

    pub fn cycle(&mut self, cycle: &LockOrderInversion) {
        let links = (cycle.edges.iter().enumerate())
            .map(|(number, edge)| format!("M{number} ({}) => ", edge.lock.address));
        let heading = format!("Cycle in lock order graph: {}M0", links.collect::<String>());
        self.entry(Color::Mutex, heading, None);
        for (held, edge) in cycle.edges.iter().enumerate() {
            let (taken, thread) = (
                (held + 1) % cycle.edges.len(),
                label(edge.taken.action.thread),
            );
            let heading =
                format!("Mutex M{taken} acquired here while holding mutex M{held} in {thread}:");
            self.entry(Color::Mutex, heading, Some(edge.taken.action.call()));
            if self.style.second_deadlock_stack {
                let heading = format!("Mutex M{held} previously acquired by the same thread here:");
                self.entry(Color::Mutex, heading, Some(edge.held.action.call()));
            } else if held == 0 {
                self.text += "    Hint: use TSAN_OPTIONS=second_deadlock_stack=1 \
                              to get more informative warning message\n\n";
            }
        }
    }

    pub fn deadlock(&mut self, deadlock: &Deadlock) {
        for wait in &deadlock.waits {
            let (awaited, holders) = match &wait.awaited {
                Awaited::Thread { thread } => (label(*thread), &[][..]),
                Awaited::Object { object, holders } => {
                    let number = self.report.mutex_number(Some(object.address));
                    (format!("M{number}"), &holders[..])
                }
            };
            let heading = format!("Wait for {awaited} by {}:", label(wait.action.thread));
            self.entry(Color::Access, heading, Some(wait.action.call()));
            for holder in holders {
                let heading = format!(
                    "Mutex {awaited} acquired by {}:",
                    label(holder.action.thread)
                );
                self.entry(Color::Mutex, heading, Some(holder.action.call()));
            }
        }
        if deadlock.omitted > 0 {
            self.text += &format!("  And {} more waiting threads.\n\n", deadlock.omitted);
        }
    }
}
