//! What can be wrong with a text of options.

use alloc::string::String;
use core::fmt;

/// Where a text of options came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// `DEADHEAT_OPTIONS`: every name must be known.
    Deadheat,
    /// `TSAN_OPTIONS`: flags that we do not share are passed over.
    Tsan,
}

impl Source {
    /// The name of the environment variable.
    pub const fn variable(self) -> &'static str {
        match self {
            Self::Deadheat => "DEADHEAT_OPTIONS",
            Self::Tsan => "TSAN_OPTIONS",
        }
    }
}

/// A problem and the variable that has it. Displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub source: Source,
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
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.source.variable(), self.problem)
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
        }
    }
}

impl core::error::Error for Error {}
impl core::error::Error for Problem {}
