//! The table of run-time options, and its parser.
//!
//! One table, in `table.rs`, makes the fields of [`Options`], the parser, the flags of
//! `deadheat run` and `docs/options.md`.

#![no_std]

extern crate alloc;

mod error;
mod go;
mod hold;
mod inert;
mod loader;
mod nearest;
mod row;
mod spelling;
mod syntax;
mod table;
mod value;
pub mod witness;

pub use error::{Error, Problem, Source};
pub use hold::{Hold, HoldKind};
pub use inert::{INERT, Inert};
pub use loader::{Files, Loader, Unreadable};
pub use nearest::nearest;
pub use row::Row;
pub use syntax::quote;
pub use table::{Options, ROWS};
pub use value::{Deadlocks, Format, Mode, Simd, When};

impl Options {
    /// The defaults, then the text of `TSAN_OPTIONS`, then that of `DEADHEAT_OPTIONS`.
    pub fn from_variables(tsan: Option<&str>, deadheat: Option<&str>) -> Result<Self, Error> {
        let mut options = Self::default();
        options.apply(tsan.unwrap_or_default(), Source::Tsan)?;
        options.apply(deadheat.unwrap_or_default(), Source::Deadheat)?;
        Ok(options)
    }

    /// Applies `key=value` pairs in order, and reads no included file. On an error nothing changes.
    pub fn apply(&mut self, text: &str, source: Source) -> Result<(), Error> {
        let mut loader = Loader::new(self.clone(), None);
        loader.apply(text, source)?;
        *self = loader.options;
        Ok(())
    }
}
