//! The text of a report, in the form that parsers of ThreadSanitizer's expect.

use alloc::{format, string::String, vec::Vec};
use core::fmt::Display;

use super::{FrameStyle, NAME, Report};
use crate::address::Address;
use crate::call::Call;
use crate::finding::Kind;
use crate::memory::{HeapBlock, Memory};
use crate::race::{Access, Certainty};
use crate::stack::{Frame, file_name};
use crate::sync::InHandler;
use crate::sync::LockMode;
use crate::text::Escaped;
use crate::thread::{Thread, ThreadId};

/// The line before and after each report.
pub const CLOSING: &str = "==================\n";

#[derive(Clone, Copy, Debug, Default)]
pub struct Style<'a> {
    pub color: bool,
    pub frames: FrameStyle<'a>,
    pub inlined_frames: bool,
    pub stack_trace_format: &'a str,
    pub second_deadlock_stack: bool,
    pub full_thread_history: bool,
}

/// [`CLOSING`] follows the two.
pub struct Text {
    pub body: String,
    /// One line with no ending, which a program may take over.
    pub summary: String,
}

/// The parameters of the terminal's "select graphic rendition" command.
#[derive(Clone, Copy)]
pub(super) enum Color {
    Warning = 31,
    Location = 32,
    Access = 34,
    Mutex = 35,
    Thread = 36,
}

pub(super) struct Writer<'a> {
    pub report: &'a Report<'a>,
    pub style: &'a Style<'a>,
    pub text: String,
}

impl Report<'_> {
    pub fn to_text(&self, style: &Style<'_>) -> Text {
        let mut writer = Writer {
            report: self,
            style,
            text: CLOSING.into(),
        };
        writer.body();
        let calls = self.accesses.iter().map(|access| access.call());
        let mut calls = calls.chain(self.finding.kind.calls());
        let place = calls.find_map(|call| call.stack.frames.first());
        Text {
            body: writer.text,
            summary: style.summary(NAME, self.title(), place),
        }
    }
}

impl Style<'_> {
    pub fn summary(&self, tool: &str, title: &str, place: Option<&Frame>) -> String {
        let place = place.map(|frame| self.frames.render(" %L %F", 0, frame));
        let place = place.as_deref().unwrap_or_default().trim_end();
        format!("SUMMARY: {tool}: {}{place}", Escaped(title))
    }

    /// A line for each frame, and then an empty one.
    pub fn stack(&self, call: Call<'_>) -> String {
        if call.stack.frames.is_empty() {
            return "    [failed to restore the stack]\n\n".into();
        }
        let render = |(number, frame): (usize, &Frame)| {
            self.frames.render(self.stack_trace_format, number, frame) + "\n"
        };
        let mut frames = call.frames();
        frames.retain(|frame| self.inlined_frames || !frame.inlined);
        frames.iter().enumerate().map(render).collect::<String>() + "\n"
    }
}

impl Writer<'_> {
    fn body(&mut self) {
        let report = self.report;
        let (title, pid) = (report.title(), report.finding.process.pid);
        let warning = format!("WARNING: {NAME}: {title} (pid={pid})");
        self.line(Color::Warning, warning);
        match &report.finding.kind {
            Kind::LockOrderInversion(cycle) => self.cycle(cycle),
            Kind::Deadlock(deadlock) => self.deadlock(deadlock),
            Kind::UnbalancedIgnore(ignore) if ignore.left_open => {
                self.open_ignores(&ignore.actions)
            }
            Kind::SpoiledErrno(InHandler { signal, action, .. }) => {
                self.text += &format!("  Signal {signal} handler invoked at:\n");
                self.stack(action.call());
            }
            _ => {
                let stacks: Vec<_> = (report.stacks.iter())
                    .map(|&call| self.style.stack(call))
                    .collect();
                self.text += &stacks.join("  and:\n");
            }
        }
        for (index, access) in report.accesses.iter().enumerate() {
            self.access(access, index > 0);
        }
        match report.finding.kind.race().map(|race| race.certainty) {
            Some(Certainty::Possible) => {
                self.text += "  Only locks ordered the accesses, so the race may not be real.\n\n"
            }
            Some(Certainty::Predicted) => {
                self.text += "  The race is predicted for another order of the locks.\n\n"
            }
            _ => {}
        }
        if let Some((address, memory)) = report.location {
            self.location(address, memory);
        }
        if !matches!(report.finding.kind, Kind::LockOrderInversion(_)) {
            self.mutexes();
        }
        let is_named = |thread: &&Thread| report.threads.contains(thread);
        let ancestors = (report.finding.threads.iter().rev())
            .filter(|thread| self.style.full_thread_history && !is_named(thread));
        for thread in report.threads.iter().copied().chain(ancestors) {
            self.thread(thread);
        }
        if let Kind::ThreadLeak(leak) = &report.finding.kind
            && leak.count > 1
        {
            self.text += &format!("  And {} more similar thread leaks.\n\n", leak.count - 1);
        }
    }

    pub fn line(&mut self, color: Color, text: impl Display) {
        let raw = format!("{text}");
        self.text += &match self.style.color {
            true => format!(
                "\x1b[1m\x1b[{}m{}\n\x1b[1m\x1b[0m",
                color as u8,
                Escaped(&raw)
            ),
            false => format!("{}\n", Escaped(&raw)),
        };
    }

    pub fn stack(&mut self, call: Call<'_>) {
        self.text += &self.style.stack(call);
    }

    /// A heading, and under it the stack if there is one.
    pub fn entry(&mut self, color: Color, heading: impl Display, call: Option<Call<'_>>) {
        self.line(color, format_args!("  {heading}"));
        match call {
            Some(call) => self.stack(call),
            None => self.text.push('\n'),
        }
    }

    fn access(&mut self, access: &Access, is_previous: bool) {
        let (writes, size) = (access.kind.is_write(), self.report.size_of(access));
        let atomic = if access.kind.is_atomic() {
            "atomic "
        } else {
            ""
        };
        let what = match (&access.object_type, writes) {
            (Some(object), true) => format!("modifying access of {object}"),
            (Some(object), false) => format!("read-only access of {object}"),
            (None, true) => format!("{atomic}write of size {size}"),
            (None, false) => format!("{atomic}read of size {size}"),
        };
        let mut heading = format!("{}{what}", if is_previous { "previous " } else { "" });
        heading[..1].make_ascii_uppercase();
        let race = self.report.finding.kind.race();
        let address = race.map(|race| race.address).unwrap_or_default();
        heading += &format!(" at {address} by {}", label(access.thread));
        let locks = access.locks.iter().map(|lock| {
            let mode = match lock.mode {
                LockMode::Exclusive => "write",
                LockMode::Shared => "read",
            };
            format!("{mode} M{}", self.report.mutex_number(lock.address))
        });
        if !access.locks.is_empty() {
            heading += &format!(" (mutexes: {})", locks.collect::<Vec<_>>().join(", "));
        }
        self.entry(Color::Access, heading + ":", Some(access.call()));
    }

    fn location(&mut self, address: Address, memory: &Memory) {
        let block = |what: &str, block: &HeapBlock| {
            let (size, start, thread) = (block.size, block.start, label(block.thread));
            format!("{what} of size {size} at {start} allocated by {thread}:")
        };
        let text = match memory {
            Memory::Global(variable) => format!(
                "global '{}' of size {} at {} ({}+{})",
                variable.name,
                variable.size,
                Address(address.0.wrapping_sub(variable.offset)),
                file_name(&variable.module),
                variable.start_in_module,
            ),
            Memory::Module(place) => {
                let module = file_name(&place.path);
                format!("global '??' at {address} ({module}+{})", place.offset)
            }
            Memory::Heap(heap) | Memory::JavaHeap(heap) => block("heap block", heap),
            Memory::External(object) => match &object.block {
                Some(heap) => block(&object.object_type, heap),
                None => return,
            },
            Memory::Descriptor(descriptor) => {
                let by = memory.thread().unwrap_or(ThreadId::MAIN);
                let (number, by) = (descriptor.number, label(by));
                format!("file descriptor {number} created by {by} at:")
            }
            Memory::Stack { thread } => format!("stack of {}.", label(*thread)),
            Memory::ThreadLocal { thread, .. } => format!("TLS of {}.", label(*thread)),
            Memory::Unknown => return,
        };
        self.entry(
            Color::Location,
            format_args!("Location is {text}"),
            memory.origin(),
        );
    }

    fn mutexes(&mut self) {
        for (number, mutex) in self.report.mutexes.iter().enumerate() {
            let address = mutex.address.unwrap_or_default();
            let heading = format!("Mutex M{number} ({address}) created at:");
            let first_use = self.report.stacks.last().copied();
            self.entry(Color::Mutex, heading, mutex.created.or(first_use));
        }
    }

    fn thread(&mut self, thread: &Thread) {
        if thread.id == ThreadId::MAIN {
            return;
        }
        let name = thread.name.as_ref().map(|name| format!(" '{name}'"));
        let state = if thread.finished {
            "finished"
        } else {
            "running"
        };
        let origin = thread.created.as_ref();
        let heading = format!(
            "Thread T{}{} (tid={}, {state}) created by {}{}",
            thread.id.0,
            name.unwrap_or_default(),
            thread.system_id.unwrap_or(0),
            label(origin.map_or(ThreadId::MAIN, |origin| origin.thread)),
            if origin.is_some() { " at:" } else { "" },
        );
        self.entry(Color::Thread, heading, origin.map(|origin| origin.call()));
    }
}

pub(super) fn label(thread: ThreadId) -> String {
    match thread {
        ThreadId::MAIN => "main thread".into(),
        ThreadId(number) => format!("thread T{number}"),
    }
}
