//! Builds the options from several texts, and from the files that those include.

use alloc::{string::String, vec::Vec};

use crate::error::{Error, Problem, Source};
use crate::inert::Inert;
use crate::nearest::nearest;
use crate::spelling::respell;
use crate::syntax;
use crate::table::{Options, ROWS};
use crate::value::Format;

/// Deeper than this, a file includes itself.
const MAX_INCLUDE_DEPTH: usize = 16;

/// Reads an included file.
pub trait Files {
    /// Gives the path that it read and the text, or else why it could not.
    fn read(&self, path: &str) -> Result<(String, String), Unreadable>;
}

pub struct Unreadable {
    pub is_missing: bool,
    pub message: String,
}

pub struct Loader<'a> {
    pub options: Options,
    /// The flags that had no effect, each with its reason if ThreadSanitizer has it.
    pub passed_over: Vec<(String, Option<&'static str>)>,
    /// `None` leaves included files unread.
    files: Option<&'a dyn Files>,
    depth: usize,
}

impl<'a> Loader<'a> {
    pub fn new(options: Options, files: Option<&'a dyn Files>) -> Self {
        Self {
            options,
            passed_over: Vec::new(),
            files,
            depth: 0,
        }
    }

    /// Applies `key=value` pairs in order.
    pub fn apply(&mut self, text: &str, source: Source) -> Result<(), Error> {
        self.apply_pairs(text, source, None)
    }

    fn apply_pairs(&mut self, text: &str, source: Source, file: Option<&str>) -> Result<(), Error> {
        for (offset, pair) in syntax::pairs(text) {
            let error = |problem| Error {
                source,
                place: file.map(|file| (file.into(), syntax::line_at(text, offset))),
                problem,
            };
            let (name, value) = pair.map_err(error)?;
            if file.is_some()
                && [name, value]
                    .concat()
                    .contains([char::REPLACEMENT_CHARACTER, '\0'])
            {
                return Err(error(Problem::NotText));
            }
            self.set(name, value, source).map_err(error)?;
            if let Some((path, text)) = self.take_include().map_err(error)? {
                self.depth += 1;
                self.apply_pairs(&text, source, Some(&path))?;
                self.depth -= 1;
            }
        }
        Ok(())
    }

    fn set(&mut self, name: &str, value: &str, source: Source) -> Result<(), Problem> {
        let is_ours = source == Source::Deadheat;
        if source.is_tsan() && self.options.format == Format::Auto {
            self.options.format = Format::Tsan;
        }
        let mut rows = ROWS.iter().filter(|row| is_ours || row.in_tsan_options);
        if let Some(row) = rows.find(|row| row.name == name) {
            return match source.is_tsan() {
                true => row.set(&mut self.options, &respell(name, value)),
                false => row.set(&mut self.options, value),
            };
        }
        let reason = Inert::of(name).map(|group| group.reason);
        if is_ours && reason.is_none() {
            return Err(Problem::UnknownOption {
                name: name.into(),
                nearest: nearest(name, ROWS.iter().map(|row| row.name)).unwrap_or_default(),
            });
        }
        self.passed_over.push((name.into(), reason));
        Ok(())
    }

    /// The path and text of the file that the last pair has named, if it has.
    fn take_include(&mut self) -> Result<Option<(String, String)>, Problem> {
        let required = self.options.include.take();
        let is_required = required.is_some();
        let path = required.or(self.options.include_if_exists.take());
        let Some((path, files)) = path.zip(self.files) else {
            return Ok(None);
        };
        match files.read(&path) {
            Ok(_) if self.depth == MAX_INCLUDE_DEPTH => Err(Problem::EndlessInclude { path }),
            Ok(file) => Ok(Some(file)),
            Err(why) if why.is_missing && !is_required => Ok(None),
            Err(why) => Err(Problem::Unreadable(why.message)),
        }
    }
}
