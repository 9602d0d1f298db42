//! The table of run-time options, and its parser.
//!
//! One table, in `table.rs`, makes the fields of [`Options`], the parser, the flags of
//! `deadheat run` and `docs/options.md`.

#![no_std]

extern crate alloc;

mod error;
mod hold;
mod nearest;
mod row;
mod syntax;
mod table;
mod value;
pub mod witness;

pub use error::{Error, Problem, Source};
pub use hold::{Hold, HoldKind};
pub use nearest::nearest;
pub use row::Row;
pub use syntax::quote;
pub use table::{Options, ROWS};
pub use value::{Simd, When};

impl Options {
    /// The defaults, then the text of `TSAN_OPTIONS`, then that of `DEADHEAT_OPTIONS`.
    pub fn from_variables(tsan: Option<&str>, deadheat: Option<&str>) -> Result<Self, Error> {
        let mut options = Self::default();
        options.apply(tsan.unwrap_or_default(), Source::Tsan)?;
        options.apply(deadheat.unwrap_or_default(), Source::Deadheat)?;
        Ok(options)
    }

    /// Applies `key=value` pairs in order. On an error nothing changes.
    pub fn apply(&mut self, text: &str, source: Source) -> Result<(), Error> {
        let mut changed = self.clone();
        syntax::pairs(text)
            .try_for_each(|pair| {
                let (name, value) = pair?;
                changed.set(name, value, source)
            })
            .map_err(|problem| Error { source, problem })?;
        *self = changed;
        Ok(())
    }

    fn set(&mut self, name: &str, value: &str, source: Source) -> Result<(), Problem> {
        let row = ROWS.iter().find(|row| row.name == name);
        match (row, source) {
            (Some(row), Source::Deadheat) => row.set(self, value),
            (Some(row), Source::Tsan) if row.in_tsan_options => row.set(self, value),
            (_, Source::Tsan) => Ok(()),
            (None, Source::Deadheat) => Err(Problem::UnknownOption {
                name: name.into(),
                nearest: nearest(name, ROWS.iter().map(|row| row.name)).unwrap_or_default(),
            }),
        }
    }
}
