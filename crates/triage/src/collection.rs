//! All the findings of some folders, with each bug once.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

use anyhow::Result;
use deadheat_findings::{Finding, Stack, file_name};

use crate::{
    fingerprint::Fingerprint,
    merge::Merged,
    reader::{Problem, Reader, Record},
    sources::Sources,
};

/// How many different names an entry keeps of programs, and of places.
const MAX_NAMES: usize = 8;

/// A file and a pid. Either alone may stand for many processes.
type Process = (usize, u32);

pub struct Collection {
    reader: Reader,
    merged: Merged<Process, Fingerprint>,
    tallies: BTreeMap<Fingerprint, Tally>,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub records: u64,
    pub processes: u64,
    pub programs: BTreeSet<String>,
    pub ranks: BTreeSet<u32>,
    /// Such as `a.c:7, b.c:9`. There are several if lines have moved, or if two read alike.
    pub places: BTreeSet<String>,
    /// Some record is more than a doubt of a hunt.
    pub is_asserted: bool,
}

impl Collection {
    pub fn new(inputs: &[PathBuf]) -> Self {
        Self {
            reader: Reader::new(inputs),
            merged: Merged::default(),
            tallies: BTreeMap::new(),
        }
    }

    /// Reads what is new, and tells `changed` of each entry that grows.
    pub fn read(&mut self, sources: &Sources, mut changed: impl FnMut(Fingerprint)) -> Result<()> {
        self.reader.read(|record| {
            let Record { finding, file, .. } = &record;
            let fingerprint = Fingerprint::of(finding, sources);
            (self.merged).add_as(fingerprint, (*file, finding.process.pid), finding);
            let tally = self.tallies.entry(fingerprint).or_default();
            tally.add(&record);
            let entry = self.merged.get(&fingerprint);
            tally.processes = entry.map_or(0, |entry| entry.runs.len() as u64);
            changed(fingerprint);
        })
    }

    /// Empties the collection if a file that it has read is gone, and says whether it did.
    pub fn clear_if_outdated(&mut self) -> bool {
        let is_outdated = self.reader.is_outdated();
        if is_outdated {
            self.reader.rewind();
            self.merged = Merged::default();
            self.tallies.clear();
        }
        is_outdated
    }

    pub fn get(&self, fingerprint: Fingerprint) -> Option<(&Finding, &Tally)> {
        let finding = &self.merged.get(&fingerprint)?.finding;
        Some((finding, self.tallies.get(&fingerprint)?))
    }

    pub fn fingerprints(&self) -> impl Iterator<Item = Fingerprint> {
        self.tallies.keys().copied()
    }

    pub fn problems(&self) -> Vec<Problem> {
        self.reader.problems()
    }
}

impl Tally {
    fn add(&mut self, record: &Record) {
        let finding = &record.finding;
        self.records += 1;
        self.is_asserted |= !record.is_doubt;
        self.ranks
            .extend(finding.process.job.as_ref().map(|job| job.rank));
        if self.programs.len() < MAX_NAMES {
            (self.programs).insert(file_name(&finding.process.program).into());
        }
        if self.places.len() < MAX_NAMES {
            self.places.insert(places(finding));
        }
    }
}

fn places(finding: &Finding) -> String {
    let frames = finding.kind.stacks().into_iter().filter_map(Stack::focused);
    let lines: BTreeSet<_> = frames
        .filter_map(|frame| frame.location.as_ref())
        .filter_map(|location| Some((file_name(&location.file), location.line?)))
        .collect();
    let names = lines.iter().map(|(file, line)| format!("{file}:{line}"));
    Vec::from_iter(names).join(", ")
}
