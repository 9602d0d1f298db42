//! What can be wrong with a text of options.

use alloc::string::String;
use core::fmt;

/// Where a text of options came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// `DEADHEAT_OPTIONS`: every name must be known.
    Deadheat,
    /// `TSAN_OPTIONS`: names that ThreadSanitizer does not know are passed over.
    Tsan,
    /// What the program's `__tsan_default_options` gives, likewise.
    TsanDefaults,
    /// `GORACE`, likewise.
    Go,
}

impl Source {
    /// The name of the environment variable or the function.
    pub const fn variable(self) -> &'static str {
        match self {
            Self::Deadheat => "DEADHEAT_OPTIONS",
            Self::Tsan => "TSAN_OPTIONS",
            Self::TsanDefaults => "__tsan_default_options",
            Self::Go => "GORACE",
        }
    }

    pub(crate) fn is_tsan(self) -> bool {
        matches!(self, Self::Tsan | Self::TsanDefaults)
    }
}

/// A problem and the variable that has it. Displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub source: Source,
    /// The included file and its line.
    pub place: Option<(String, usize)>,
    pub problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    UnknownOption {
        name: String,
        nearest: &'static str,
    },
    BadValue {
        name: &'static str,
        value: String,
        allowed: String,
    },
    MissingValue {
        name: String,
    },
    UnclosedQuote {
        name: String,
    },
    NotText,
    Unreadable(String),
    EndlessInclude {
        path: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some((file, line)) => write!(out, "{}:{line}: ", file.escape_debug())?,
            None => write!(out, "{}: ", self.source.variable())?,
        }
        self.problem.fmt(out)
    }
}

// The user's text is printed with `{:?}`, which escapes control characters.
impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownOption { name, nearest } => {
                write!(out, "unknown option {name:?}; the nearest is {nearest:?}")
            }
            Self::BadValue {
                name,
                value,
                allowed,
            } => write!(out, "bad value {value:?} for {name}; it takes {allowed}"),
            Self::MissingValue { name } => {
                write!(out, "{name:?} has no value; write options as key=value")
            }
            Self::UnclosedQuote { name } => {
                write!(out, "the value of {name:?} has no closing quote")
            }
            Self::NotText => out.write_str("this is not text; save the file as UTF-8"),
            Self::Unreadable(message) => out.write_str(message),
            Self::EndlessInclude { path } => write!(out, "{path:?} is included without end"),
        }
    }
}

impl core::error::Error for Error {}
impl core::error::Error for Problem {}
