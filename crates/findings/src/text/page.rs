//! The text being built. All of it passes through [`Page::put`], which escapes it.

use alloc::{format, string::String, vec::Vec};
use core::fmt::{Display, Write};

use super::escape::Escaped;
use crate::rust;
use crate::stack::Stack;
pub use crate::stack::file_name;

#[derive(Clone, Copy, Debug, Default)]
pub struct TextOptions<'a> {
    pub color: bool,
    /// Paths under this folder are shown relative to it.
    pub base: Option<&'a str>,
    /// A path that holds this text is shown from the end of that.
    pub strip_path_prefix: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain,
    Alarm,
    Heading,
    Place,
    Hint,
    Faint,
}

impl Style {
    /// The parameters of the terminal's "select graphic rendition" command.
    fn rendition(self) -> &'static str {
        match self {
            Self::Plain => "0",
            Self::Alarm => "1;31",
            Self::Heading => "1",
            Self::Place => "36",
            Self::Hint => "1;33",
            Self::Faint => "2",
        }
    }
}

pub struct Page<'a> {
    options: TextOptions<'a>,
    text: String,
    /// For an outline, stacks are not written. Each is kept with the length of the text before it.
    pub stacks: Option<Vec<(usize, Stack)>>,
}

impl<'a> Page<'a> {
    pub fn new(options: TextOptions<'a>) -> Self {
        Self {
            options,
            text: String::new(),
            stacks: None,
        }
    }

    /// False unless this is an outline.
    pub fn keep(&mut self, stack: &Stack) -> bool {
        if let Some(stacks) = &mut self.stacks {
            stacks.push((self.text.len(), stack.clone()));
        }
        self.stacks.is_some()
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// Starts a line, `depth` steps in.
    pub fn indent(&mut self, depth: usize) -> &mut Self {
        self.text.push_str(&"  ".repeat(depth));
        self
    }

    pub fn put(&mut self, style: Style, text: impl Display) -> &mut Self {
        let raw = format!("{text}");
        let text = Escaped(&raw);
        // Writing to a `String` cannot fail.
        let _ = if self.options.color && style != Style::Plain {
            write!(self.text, "\x1b[{}m{text}\x1b[0m", style.rendition())
        } else {
            write!(self.text, "{text}")
        };
        self
    }

    pub fn plain(&mut self, text: impl Display) -> &mut Self {
        self.put(Style::Plain, text)
    }

    pub fn end_line(&mut self) -> &mut Self {
        self.text.push('\n');
        self
    }

    pub fn short_path<'p>(&self, path: &'p str) -> &'p str {
        if let Some(prefix) = self
            .options
            .strip_path_prefix
            .filter(|&text| path.contains(text))
        {
            return crate::tsan::strip_prefix(path, prefix);
        }
        let base = self.options.base.filter(|&base| base != "/");
        base.and_then(|base| path.strip_prefix(base)?.strip_prefix('/'))
            .or_else(|| rust::short_path(path))
            .unwrap_or(path)
    }
}

/// "1 byte", "4,096 bytes".
pub fn counted(count: u64, noun: &str) -> String {
    let mut text = format!("{count}");
    for position in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    format!("{text} {noun}{}", if count == 1 { "" } else { "s" })
}

/// " in memcpy", or nothing.
pub fn via(function: Option<&str>) -> String {
    function
        .map(|name| format!(" in {name}"))
        .unwrap_or_default()
}

pub fn capitalised(mut text: String) -> String {
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}
