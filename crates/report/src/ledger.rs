//! The findings so far: one for each key, however many copies of its lines the code has.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_findings::{Address, Finding, Key, Tally};
use deadheat_runtime::Repeat;

/// How a repeat is known before its stacks are named.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trace {
    /// The runtime counts these itself.
    Sites([usize; 2]),
    Stacks(&'static str, Vec<Vec<usize>>),
}

impl Trace {
    pub fn sites([a, b]: [usize; 2]) -> Self {
        Self::Sites([a.min(b), a.max(b)])
    }
}

#[derive(Default)]
pub struct Ledger {
    findings: Vec<(Arc<Finding>, u64)>,
    by_key: BTreeMap<Key, usize>,
    by_trace: BTreeMap<Trace, usize>,
    excused: BTreeMap<Trace, &'static AtomicU64>,
    /// For each pair of stacks that is told apart, its finding and its count.
    by_stacks: Vec<(usize, &'static AtomicU64)>,
    racy_addresses: BTreeSet<Address>,
    pub summarised: bool,
}

impl Ledger {
    pub fn is_empty(&self) -> bool {
        self.findings.is_empty()
    }

    pub fn has_race_on(&self, address: Address) -> bool {
        self.racy_addresses.contains(&address)
    }

    /// Counts a repeat, if the trace is known, and says whether it was reported.
    pub fn count(&mut self, trace: &Trace) -> Option<bool> {
        if let Some(count) = self.excused.get(trace) {
            count.fetch_add(1, Relaxed);
            return Some(false);
        }
        self.findings[*self.by_trace.get(trace)?].1 += 1;
        Some(true)
    }

    pub fn forget_keys(&mut self) {
        self.by_key.clear();
    }

    pub fn excuse(&mut self, trace: Trace, count: &'static AtomicU64) {
        self.excused.insert(trace, count);
    }

    /// A count for one more pair of stacks of a finding. Each pair has to be named, so they are limited.
    pub fn count_stacks(&mut self, key: &Key) -> Option<&'static AtomicU64> {
        const MOST: usize = 4096;
        let index = *(self.by_key.get(key)).filter(|_| self.by_stacks.len() < MOST)?;
        let count = Box::leak(Box::new(AtomicU64::new(1)));
        self.by_stacks.push((index, count));
        Some(count)
    }

    /// Gives the finding back if it is new, is more certain than before, or `may_repeat`.
    pub fn record(
        &mut self,
        trace: &Trace,
        finding: Finding,
        may_repeat: bool,
    ) -> Option<Arc<Finding>> {
        let next = self.findings.len();
        let first = *self.by_key.entry(finding.kind.key()).or_insert(next);
        let index = if may_repeat { next } else { first };
        (self.racy_addresses).extend(finding.kind.race().map(|race| race.address));
        let certainty = |finding: &Finding| finding.kind.race().map(|race| race.certainty);
        let is_news = index == next || certainty(&finding) > certainty(&self.findings[index].0);
        if index == next {
            self.findings.push((Arc::new(finding), 0));
        } else if is_news {
            self.findings[index].0 = Arc::new(finding);
        }
        let (finding, count) = &mut self.findings[index];
        *count += u64::from(matches!(trace, Trace::Stacks(..)));
        self.by_trace.entry(trace.clone()).or_insert(index);
        is_news.then(|| finding.clone())
    }

    pub fn tallies(&self, repeats: &[Repeat]) -> Vec<Tally<'_>> {
        let mut tallies: Vec<_> = (self.findings.iter())
            .map(|(finding, count)| Tally {
                finding,
                count: *count,
            })
            .collect();
        for &(index, count) in &self.by_stacks {
            tallies[index].count += count.load(Relaxed);
        }
        for repeat in repeats {
            if let Some(&index) = self.by_trace.get(&Trace::sites(repeat.sites)) {
                tallies[index].count += repeat.count;
            }
        }
        tallies
    }
}
