//! Call stacks, by name.

use alloc::{string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::address::Address;

/// Innermost frame first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stack {
    pub frames: Vec<Frame>,
    /// Outer frames are missing.
    pub truncated: bool,
}

impl Stack {
    /// The index of the frame to look at first: the innermost of the user's own, else the innermost
    /// outside Rust's standard library, else the innermost.
    pub fn focus(&self) -> usize {
        let first_not =
            |skipped: fn(&Frame) -> bool| self.frames.iter().position(|it| !skipped(it));
        let own = first_not(|frame| frame.library);
        own.or_else(|| first_not(Frame::is_rust_standard_library))
            .unwrap_or(0)
    }

    /// Whether the innermost instruction is in a library's function that the frame in focus has called.
    pub fn ends_in_library_call(&self) -> bool {
        self.frames[..self.focus()]
            .iter()
            .any(|frame| !frame.inlined)
    }

    pub fn focused(&self) -> Option<&Frame> {
        self.frames.get(self.focus())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    /// An address inside the instruction.
    pub address: Address,
    pub module: Option<ModuleOffset>,
    pub function: Option<String>,
    /// The function as the linker names it, if that differs.
    #[serde(skip)]
    pub symbol: Option<String>,
    /// The function with its return type, if its symbol has one.
    #[serde(skip)]
    pub signature: Option<String>,
    pub location: Option<Location>,
    /// The function was inlined into the next frame's.
    pub inlined: bool,
    /// The code is the system's or the language's, not the user's.
    pub library: bool,
    /// Only the frame in focus has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceLine>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ModuleOffset {
    pub path: String,
    /// The address as the file's own tables have it, ready for `addr2line`.
    pub offset: Address,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    /// `None` for code that the compiler made of several lines, or of none.
    pub line: Option<u32>,
    /// In bytes, from 1.
    pub column: Option<u32>,
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceLine {
    pub text: String,
    /// The file is newer than the code, so this may not be the line that was compiled.
    pub stale: bool,
}

/// A place in the user's code. All the copies that a compiler makes of a line are one site, and so is
/// all the library code that the line calls.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Site {
    Line(String, u32),
    /// Code with no line, wherever it is loaded.
    Offset(ModuleOffset),
    Code(Address),
    Unknown,
}

impl Site {
    /// The stacks' sites, in an order that does not depend on theirs.
    pub fn pair(stacks: [&Stack; 2]) -> [Self; 2] {
        let mut sites = stacks.map(|stack| stack.focused().map_or(Self::Unknown, Self::of));
        sites.sort();
        sites
    }

    pub fn of(frame: &Frame) -> Self {
        match &frame.location {
            Some(Location {
                file,
                line: Some(line),
                ..
            }) => Self::Line(file.clone(), *line),
            _ => (frame.module.clone()).map_or(Self::Code(frame.address), Self::Offset),
        }
    }
}
