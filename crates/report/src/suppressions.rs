//! The suppressions of a run, and how often each has matched.

use alloc::{format, string::String, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_findings::suppress::{self, Matched, Rule};
use deadheat_findings::{Escaped, Kind};
use deadheat_options::{Options, Unreadable};

use crate::{Error, files, pid, program::Program};

const BUILT_IN: &str = "__tsan_default_suppressions";

#[derive(Default)]
pub struct Suppressions {
    rules: Vec<Rule>,
    hits: &'static [AtomicU64],
    /// Each file, and how many of the rules are its own.
    files: Vec<(String, usize)>,
}

impl Suppressions {
    pub fn load(program: &dyn Program, options: &Options) -> Result<Self, Error> {
        let mut loaded = Self::default();
        for (what, path) in [
            ("suppressions file", &options.suppressions),
            ("ignore file", &options.ignore),
        ] {
            if let Some(path) = path {
                let (path, text) = read(program, what, path).map_err(|why| Error(why.message))?;
                loaded.add(path, &text)?;
            }
        }
        if let Some(text) = program.built_in_suppressions() {
            loaded.add(BUILT_IN.into(), &text)?;
        }
        let hits = loaded.rules.iter().map(|_| AtomicU64::new(0));
        loaded.hits = hits.collect::<Vec<_>>().leak();
        Ok(loaded)
    }

    fn add(&mut self, file: String, text: &str) -> Result<(), Error> {
        let rules = suppress::parse(text)
            .map_err(|mistake| Error(format!("{}:{}: {mistake}", Escaped(&file), mistake.line)))?;
        self.files.push((file, rules.len()));
        self.rules.extend(rules);
        Ok(())
    }

    /// Gives the counter of the rule that matches.
    pub fn find(&self, kind: &Kind) -> Option<(&'static AtomicU64, Matched)> {
        suppress::find(&self.rules, kind).map(|(index, matched)| (&self.hits[index], matched))
    }

    fn with_hits(&self) -> impl Iterator<Item = (&Rule, u64)> {
        (self.rules.iter()).zip(self.hits.iter().map(|hits| hits.load(Relaxed)))
    }

    pub fn list_files(&self) -> String {
        let line = |(file, count): &(String, usize)| {
            format!("deadheat: suppressions in {}: {count}\n", Escaped(file))
        };
        self.files.iter().map(line).collect()
    }

    /// `tool` is the word that starts the list.
    pub fn list_matched(&self, tool: &str) -> String {
        let (mut total, mut lines) = (0, String::new());
        for (rule, hits) in self.with_hits().filter(|&(_, hits)| hits > 0) {
            total += hits;
            lines += &format!("{hits} {}\n", Escaped(&rule.text));
        }
        match total {
            0 => lines,
            _ => format!(
                "{tool}: Matched {total} suppressions (pid={}):\n{lines}",
                pid()
            ),
        }
    }

    pub fn list_unused(&self) -> String {
        let files =
            (self.files.iter()).flat_map(|(file, count)| core::iter::repeat_n(file, *count));
        let unused = files
            .zip(self.with_hits())
            .filter(|(_, (_, hits))| *hits == 0);
        let line = |(file, (rule, _)): (&String, (&Rule, u64))| {
            let (file, line, text) = (Escaped(file), rule.line, Escaped(&rule.text));
            format!("deadheat: {file}:{line}: unused suppression {text}\n")
        };
        unused.map(line).collect()
    }
}

/// A relative path that leads nowhere is tried again from the executable's folder.
fn read(program: &dyn Program, what: &str, path: &str) -> Result<(String, String), Unreadable> {
    let at = |path: String| files::read_text(what, &path).map(|text| (path, text));
    at(path.into()).or_else(|why| {
        let executable = program
            .path()
            .filter(|_| why.is_missing && !path.starts_with('/'));
        let folder = executable.as_deref().and_then(|path| path.rsplit_once('/'));
        match folder.map(|(folder, _)| at(format!("{folder}/{path}"))) {
            Some(
                found @ (Ok(_)
                | Err(Unreadable {
                    is_missing: false, ..
                })),
            ) => found,
            _ => Err(why),
        }
    })
}
