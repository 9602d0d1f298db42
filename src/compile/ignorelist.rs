//! The files that `-fsanitize-ignorelist` names, however they were saved.

use std::{
    ffi::OsString,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use deadheat_findings::{Escaped, decode, lines};

use super::joined;
use crate::cache::Cache;

const FLAGS: [&str; 2] = ["-fsanitize-ignorelist=", "-fsanitize-blacklist="];
const MAX_MEBIBYTES: u64 = 4;

pub struct List {
    pub path: String,
    /// In UTF-8, with no spaces around a line and a line feed after each.
    pub text: String,
    was_tidy: bool,
}

impl List {
    /// `None` if the word is some other flag.
    pub fn named_by(word: &OsString) -> Result<Option<Self>> {
        let word = word.to_string_lossy();
        let Some(path) = FLAGS.iter().find_map(|flag| word.strip_prefix(flag)) else {
            return Ok(None);
        };
        let bytes =
            read(path).with_context(|| format!("cannot read the ignore list {}", Escaped(path)))?;
        let text: String = (lines(&decode(&bytes)).flat_map(|line| [line.trim(), "\n"])).collect();
        Ok(Some(Self {
            path: path.into(),
            was_tidy: text.as_bytes().trim_ascii_end() == bytes.trim_ascii_end(),
            text,
        }))
    }

    /// It has the same file name and line numbers, for clang's messages.
    fn tidy_copy(&self, cache: &Cache) -> Result<PathBuf> {
        let name = Path::new(&self.path).file_name().unwrap_or_default();
        cache.store(&name.to_string_lossy(), self.text.as_bytes())
    }
}

/// clang takes a byte order mark for part of a rule, and then passes over that in silence.
pub fn tidy_for_clang(words: &mut [OsString], cache: &Cache) -> Result<()> {
    for word in words {
        if let Some(list) = List::named_by(word)?.filter(|list| !list.was_tidy) {
            *word = joined(FLAGS[0], list.tidy_copy(cache)?);
        }
    }
    Ok(())
}

fn read(path: &str) -> Result<Vec<u8>> {
    let (limit, mut bytes) = (MAX_MEBIBYTES << 20, Vec::new());
    let length = File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    ensure!(
        length as u64 <= limit,
        "it is over the limit of {MAX_MEBIBYTES} MiB"
    );
    Ok(bytes)
}
