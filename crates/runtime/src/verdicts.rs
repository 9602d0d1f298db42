//! The races that the host has heard of, so that a repeat costs a look-up and no more.

use alloc::{collections::BTreeMap, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_model::Certainty;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use crate::race::{Repeat, Verdict};
use crate::stamp::ContextId;

/// The two sides of a race, whichever came first.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    sites: [usize; 2],
    contexts: [u32; 2],
    certainty: Certainty,
}

impl Pair {
    pub fn new(
        [a, b]: [usize; 2],
        [ContextId(c), ContextId(d)]: [ContextId; 2],
        certainty: Certainty,
    ) -> Self {
        Self {
            sites: [a.min(b), a.max(b)],
            contexts: [c.min(d), c.max(d)],
            certainty,
        }
    }
}

/// By the first byte of each range: its end, and where its races are counted.
type Ranges = BTreeMap<usize, (usize, &'static AtomicU64)>;

#[derive(Default)]
pub(crate) struct Verdicts {
    /// A race that is more certain than before is news.
    by_sites: HashMap<[usize; 2], (u64, Certainty), FxBuildHasher>,
    by_contexts: HashMap<[u32; 2], Ranges, FxBuildHasher>,
}

impl Verdicts {
    /// Counts the race, if a verdict covers it.
    pub fn count(&mut self, pair: Pair, address: usize) -> bool {
        if let Some(ranges) = self.by_contexts.get(&pair.contexts)
            && let Some((_, &(end, count))) = ranges.range(..=address).next_back()
            && address < end
        {
            count.fetch_add(1, Relaxed);
            return true;
        }
        let known = self.by_sites.get_mut(&pair.sites);
        let known = known.filter(|(_, certainty)| *certainty >= pair.certainty);
        known.map(|(count, _)| *count += 1).is_some()
    }

    pub fn settle(&mut self, pair: Pair, verdict: Verdict) {
        match verdict {
            Verdict::Sites => {
                let known = self
                    .by_sites
                    .entry(pair.sites)
                    .or_insert((0, pair.certainty));
                *known = (known.0 + 1, pair.certainty);
            }
            Verdict::Stacks { bytes, count } => {
                let ranges = self.by_contexts.entry(pair.contexts).or_default();
                ranges.insert(bytes.start, (bytes.end, count));
            }
        }
    }

    pub fn repeats(&self) -> Vec<Repeat> {
        (self.by_sites.iter())
            .map(|(&sites, &(count, _))| Repeat { sites, count })
            .collect()
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}
