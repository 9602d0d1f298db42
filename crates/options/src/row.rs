//! One option, as the parser, the help and the docs see it.

use alloc::string::String;

use crate::{error::Problem, value::Switch};

/// An option that sets a field of `O`.
pub struct Row<O> {
    pub name: &'static str,
    /// The default, as help and docs show it.
    pub default: &'static str,
    /// Whether ThreadSanitizer has a flag of this name and meaning.
    pub in_tsan_options: bool,
    /// Whether few need it, so that only the long help lists it.
    pub is_rare: bool,
    pub(crate) doc: &'static str,
    pub(crate) placeholder: fn() -> &'static str,
    pub(crate) allowed: fn() -> String,
    pub(crate) store: fn(&mut O, &str) -> Option<()>,
}

impl<O> Row<O> {
    /// What the option does, on one line.
    pub fn help(&self) -> &'static str {
        self.doc.trim()
    }

    /// Stands for the value in help, like `DIR`.
    pub fn placeholder(&self) -> &'static str {
        (self.placeholder)()
    }

    /// The values that the option takes, in words.
    pub fn allowed(&self) -> String {
        (self.allowed)()
    }

    /// Whether the option is on or off, so that a flag can leave the value out.
    pub fn is_switch(&self) -> bool {
        self.placeholder() == Switch::PLACEHOLDER
    }

    pub fn set(&self, options: &mut O, value: &str) -> Result<(), Problem> {
        (self.store)(options, value).ok_or_else(|| Problem::BadValue {
            name: self.name,
            value: value.into(),
            allowed: self.allowed(),
        })
    }
}
