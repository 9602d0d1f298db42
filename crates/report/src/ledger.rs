//! The findings so far: one for each key, however many copies of its lines the code has.

use alloc::collections::BTreeMap;
use alloc::{sync::Arc, vec::Vec};

use deadheat_findings::{Finding, Key, Tally};
use deadheat_runtime::Repeat;

/// How a repeat is known before its stacks are named.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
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
    pub summarised: bool,
}

impl Ledger {
    pub fn is_empty(&self) -> bool {
        self.findings.is_empty()
    }

    /// Counts a repeat, if the trace is known.
    pub fn count(&mut self, trace: &Trace) -> bool {
        let index = self.by_trace.get(trace);
        index.map(|&index| self.findings[index].1 += 1).is_some()
    }

    /// Gives the finding back if it is new.
    pub fn record(&mut self, trace: Trace, finding: Finding) -> Option<Arc<Finding>> {
        let next = self.findings.len();
        let index = *self.by_key.entry(finding.kind.key()).or_insert(next);
        if index == next {
            self.findings.push((Arc::new(finding), 0));
        }
        let (finding, count) = &mut self.findings[index];
        *count += u64::from(matches!(trace, Trace::Stacks(..)));
        self.by_trace.entry(trace).or_insert(index);
        (index == next).then(|| finding.clone())
    }

    pub fn tallies(&self, repeats: &[Repeat]) -> Vec<Tally<'_>> {
        let mut tallies: Vec<_> = (self.findings.iter())
            .map(|(finding, count)| Tally {
                finding,
                count: *count,
            })
            .collect();
        for repeat in repeats {
            if let Some(&index) = self.by_trace.get(&Trace::sites(repeat.sites)) {
                tallies[index].count += repeat.count;
            }
        }
        tallies
    }
}
