//! The words of a report, for forms that lay it out themselves.

use alloc::{string::String, vec::Vec};

use super::page::{Page, TextOptions};
use super::{frames, memory, names, objects, threads};
use crate::finding::Finding;
use crate::race::HeldLock;
use crate::stack::{Frame, Stack};
use crate::sync::SyncObject;
use crate::thread::ThreadId;

/// A line of the report, with the stack and the lines that are indented under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passage {
    pub text: String,
    pub stack: Option<Stack>,
    pub notes: Vec<Passage>,
}

impl Finding {
    /// All of the report but its title.
    pub fn outline(&self, options: TextOptions<'_>) -> Vec<Passage> {
        let mut page = Page::new(TextOptions {
            color: false,
            ..options
        });
        page.stacks = Some(Vec::new());
        self.write_details(&mut page);
        let stacks = page.stacks.take().unwrap_or_default();
        let mut stacks = stacks.into_iter().peekable();
        let (mut passages, mut end) = (Vec::<Passage>::new(), 0);
        for line in page.finish().split_inclusive('\n') {
            end += line.len();
            let passage = Passage {
                text: line.trim().into(),
                stack: stacks.next_if(|(at, _)| *at <= end).map(|(_, stack)| stack),
                notes: Vec::new(),
            };
            match passages.last_mut() {
                _ if passage.text.is_empty() => {}
                Some(parent) if line.starts_with("    ") => parent.notes.push(passage),
                _ => passages.push(passage),
            }
        }
        passages
    }

    /// The memory or the first object that it is about, such as "`queue.length`".
    pub fn subject(&self) -> Option<String> {
        memory::subject(self.kind.memories().first()?, &self.threads)
    }

    /// The variable that it is about, whichever part.
    pub fn variable_name(&self) -> Option<String> {
        let variable = self.kind.memories().first()?.variable()?;
        Some(names::shorten(&variable.name))
    }

    /// `thread 2 "worker"`, or `the main thread`.
    pub fn thread_label(&self, thread: ThreadId) -> String {
        threads::label(&self.threads, thread)
    }
}

impl Frame {
    /// `file:line`, or the best that is known in its stead.
    pub fn place(&self, options: TextOptions<'_>) -> String {
        frames::place(&Page::new(options), self)
    }

    pub fn short_function(&self) -> Option<String> {
        Some(names::function(self.function.as_ref()?, self.library))
    }
}

impl HeldLock {
    /// The variable, if it is in one.
    pub fn name(&self) -> Option<String> {
        self.variable.as_ref().map(memory::member_name)
    }
}

impl SyncObject {
    pub fn label(&self) -> String {
        objects::name(self)
    }
}
