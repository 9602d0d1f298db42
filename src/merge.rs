//! Merges the findings of many processes and runs.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use deadheat_findings::{Certainty, Finding, Key};

/// One finding, however often it came. `R` names a run.
pub struct Entry<R> {
    /// The first of the most certain.
    pub finding: Finding,
    /// How certain each run was that had it.
    pub runs: BTreeMap<R, Certainty>,
}

impl<R> Entry<R> {
    pub fn certainty(&self) -> Certainty {
        certainty(&self.finding)
    }
}

/// Only a race can be less than observed.
pub fn certainty(finding: &Finding) -> Certainty {
    let race = finding.kind.race();
    race.map_or(Certainty::Observed, |race| race.certainty)
}

pub struct Merged<R> {
    entries: BTreeMap<Key, Entry<R>>,
}

impl<R> Default for Merged<R> {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
        }
    }
}

impl<R: Ord> Merged<R> {
    /// Gives the certainty that the finding had before, if it was known.
    pub fn add(&mut self, run: R, finding: &Finding) -> Option<Certainty> {
        let key = finding.kind.key();
        let former = self.entries.get(&key).map(Entry::certainty);
        let entry = self.entries.entry(key).or_insert_with(|| Entry {
            finding: finding.clone(),
            runs: BTreeMap::new(),
        });
        let certainty = certainty(finding);
        if certainty > entry.certainty() {
            entry.finding = finding.clone();
        }
        let in_run = entry.runs.entry(run).or_insert(certainty);
        *in_run = certainty.max(*in_run);
        former
    }

    pub fn get(&self, key: &Key) -> Option<&Entry<R>> {
        self.entries.get(key)
    }

    /// By kind and place, so the order does not depend on that of the runs.
    pub fn entries(&self) -> impl Iterator<Item = &Entry<R>> {
        self.entries.values()
    }
}

/// The files in `folder` that `is_wanted` picks by name, in order.
pub fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .with_context(|| format!("cannot read {}", folder.display()));
    let mut paths: Vec<_> = paths?;
    paths.retain(|path| is_wanted(&path.file_name().unwrap_or_default().to_string_lossy()));
    paths.sort();
    Ok(paths)
}

/// The findings in the JSON Lines files of `folder`.
pub fn read_folder(folder: &Path) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for path in files_in(folder, |name| name.ends_with(".jsonl"))? {
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let text = String::from_utf8_lossy(&bytes);
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            match Finding::from_json_line(line) {
                Ok(finding) => findings.push(finding),
                // A process that is killed may leave half a line.
                Err(_) if line.trim().is_empty() || !line.ends_with('\n') => {}
                Err(error) => {
                    return Err(error).with_context(|| format!("{}:{number}", path.display()));
                }
            }
        }
    }
    Ok(findings)
}
