//! The findings so far: one for each pair of source sites, however many copies of them the code has.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use deadheat_findings::{Finding, Site, Tally};
use deadheat_runtime::Repeat;

pub struct Ledger {
    findings: Vec<Finding>,
    by_sites: BTreeMap<[Site; 2], usize>,
    /// The runtime counts repeats by pair of code addresses.
    by_addresses: BTreeMap<[usize; 2], usize>,
}

impl Ledger {
    pub const fn new() -> Self {
        Self {
            findings: Vec::new(),
            by_sites: BTreeMap::new(),
            by_addresses: BTreeMap::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.findings.is_empty()
    }

    /// Gives the finding if it is new.
    pub fn record(
        &mut self,
        addresses: [usize; 2],
        sites: [Site; 2],
        describe: impl FnOnce() -> Finding,
    ) -> Option<&Finding> {
        let next = self.findings.len();
        let index = *self.by_sites.entry(sites).or_insert(next);
        self.by_addresses
            .entry(unordered(addresses))
            .or_insert(index);
        (index == next).then(|| {
            self.findings.push(describe());
            &self.findings[index]
        })
    }

    pub fn tallies(&self, repeats: &[Repeat]) -> Vec<Tally<'_>> {
        let mut tallies: Vec<_> = self
            .findings
            .iter()
            .map(|finding| Tally { finding, count: 0 })
            .collect();
        for repeat in repeats {
            if let Some(&index) = self.by_addresses.get(&unordered(repeat.sites)) {
                tallies[index].count += repeat.count;
            }
        }
        tallies
    }
}

fn unordered([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}
