//! Merges the findings of many processes and runs.

use std::collections::BTreeMap;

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

/// `K` tells findings apart: their lines within one build, or their fingerprints across builds.
pub struct Merged<R, K = Key> {
    entries: BTreeMap<K, Entry<R>>,
}

impl<R, K> Default for Merged<R, K> {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
        }
    }
}

impl<R: Ord> Merged<R> {
    /// Gives the certainty that the finding had before, if it was known.
    pub fn add(&mut self, run: R, finding: &Finding) -> Option<Certainty> {
        self.add_as(finding.kind.key(), run, finding)
    }
}

impl<R: Ord, K: Ord> Merged<R, K> {
    pub fn add_as(&mut self, key: K, run: R, finding: &Finding) -> Option<Certainty> {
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

    pub fn get(&self, key: &K) -> Option<&Entry<R>> {
        self.entries.get(key)
    }

    /// By key, so the order does not depend on that of the runs.
    pub fn entries(&self) -> impl Iterator<Item = &Entry<R>> {
        self.entries.values()
    }
}
