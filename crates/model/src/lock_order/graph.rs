//! The locks that were taken under others, shared by all threads.

use alloc::{sync::Arc, vec::Vec};
use core::cmp::Reverse;

use super::node::{Node, Nodes};
use super::ranks::{self, GAP};
use super::search::Search;
use super::witness::Witness;
use super::{Cycle, Hold, Limits, Lineage, Lock, Nest, Stretch};

/// A lock with more edges than this is among the first to be forgotten.
const BUSY: usize = 64;

pub struct Graph {
    pub lineage: Lineage,
    nodes: Nodes,
    edges: usize,
    credit: usize,
    limits: Limits,
    /// Cycles that cannot deadlock count too.
    strict: bool,
}

impl Graph {
    pub fn new(limits: Limits, strict: bool) -> Self {
        Self {
            lineage: Lineage::default(),
            nodes: Nodes::default(),
            edges: 0,
            credit: limits.savings,
            limits,
            strict,
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edges
    }

    /// Adds what [`Nest::is_news`] has just called news. `met` hears of each lock that the graph
    /// did not know, and will keep until it is told to [`forget`](Self::forget) it.
    pub fn add(
        &mut self,
        (nest, stretch): (&Nest, Stretch),
        taken: Hold,
        may_block: bool,
        mut met: impl FnMut(Lock),
    ) -> Option<Cycle> {
        let (levels, top) = (&nest.levels[..], nest.levels.last()?);
        let is_deep = top.has_gap || levels.len() > self.limits.depth;
        let is_link = is_deep || levels.len() == self.limits.depth;
        if !may_block && !is_link {
            return None;
        }
        let gates: Option<Arc<[Hold]>> =
            (!is_deep).then(|| levels.iter().map(|level| level.hold).collect());
        let mut found: Option<Cycle> = None;
        for level in levels
            .iter()
            .rev()
            .take(if is_deep { 1 } else { levels.len() })
        {
            let witness = Witness {
                stretch,
                held: level.hold,
                taken,
                may_block,
                gates: gates.clone(),
                link: is_link.then_some([level.path, nest.taken_path]),
            };
            let cycles = found.into_iter().chain(self.add_witness(witness, &mut met));
            found = cycles.min_by_key(|cycle| (cycle.harmless.is_some(), cycle.edges.len()));
        }
        found
    }

    fn add_witness(&mut self, new: Witness, met: &mut impl FnMut(Lock)) -> Option<Cycle> {
        let (from, to) = (new.held.lock, new.taken.lock);
        let known = self.nodes.get(&from).and_then(|node| node.after.get(&to));
        let blocked_before = known.is_some_and(|edge| edge.iter().any(|old| old.may_block));
        match known {
            Some(edge) if edge.iter().any(|old| old.covers(&new)) => return None,
            Some(_) => {}
            None => self.connect(from, to, met),
        }
        self.credit = (self.credit.saturating_add(self.limits.income)).min(self.limits.savings);
        let may_close = new.may_block && self.nodes[&from].rank == self.nodes[&to].rank;
        let mut search = Search {
            nodes: &self.nodes,
            lineage: &self.lineage,
            new: &new,
            credit: &mut self.credit,
        };
        let wants_any = self.strict && !blocked_before;
        let cycle = may_close.then(|| {
            search
                .harmful()
                .or_else(|| wants_any.then(|| search.any())?)
        });
        self.keep(new);
        cycle.flatten()
    }

    fn connect(&mut self, from: Lock, to: Lock, met: &mut impl FnMut(Lock)) {
        let mut place = |lock, neighbour, offset| {
            if !self.nodes.contains_key(&lock) {
                let near = self.nodes.get(&neighbour).map_or(0, |node| node.rank);
                self.nodes.entry(lock).or_default().rank = near.saturating_add(offset);
                met(lock);
            }
        };
        place(from, to, -GAP);
        place(to, from, GAP);
        ranks::make_way(&mut self.nodes, from, to);
        self.nodes.entry(to).or_default().before.insert(from);
        self.edges += 1;
    }

    /// Makes room, if need be, by dropping the witness that adds least to the new one.
    fn keep(&mut self, new: Witness) {
        let node = self.nodes.entry(new.held.lock).or_default();
        let edge = (node.after.entry(new.taken.lock)).or_insert_with(|| Vec::with_capacity(1));
        edge.retain(|old| !new.covers(old));
        if edge.len() >= self.limits.witnesses {
            let likeness =
                |old: &Witness| (old.stretch.thread == new.stretch.thread, old.gate_count());
            let least = (0..edge.len()).min_by_key(|&index| Reverse(likeness(&edge[index])));
            edge.remove(least.unwrap_or(0));
        }
        edge.push(new);
    }

    /// The lock is gone. Another at its address has nothing to do with it.
    pub fn forget(&mut self, lock: Lock) {
        let Some(node) = self.nodes.remove(&lock) else {
            return;
        };
        self.edges -= node.after.len() + node.before.len();
        for next in node.after.keys() {
            self.nodes.entry(*next).or_default().before.remove(&lock);
        }
        for previous in &node.before {
            self.nodes.entry(*previous).or_default().after.remove(&lock);
        }
    }

    /// Keeps to the limit on edges. True if some lock was forgotten for that.
    pub fn trim(&mut self) -> bool {
        if self.edges <= self.limits.edges {
            return false;
        }
        let degree = |node: &Node| node.after.len() + node.before.len();
        let busy = self.nodes.iter().filter(|(_, node)| degree(node) > BUSY);
        for lock in busy.map(|(&lock, _)| lock).collect::<Vec<_>>() {
            self.forget(lock);
        }
        if self.edges > self.limits.edges / 2 {
            (self.nodes, self.edges) = (Nodes::default(), 0);
        }
        self.nodes.retain(|_, node| degree(node) > 0);
        true
    }

    /// Forgets all locks without touching their memory, which a forked process would have to copy.
    pub fn abandon(&mut self) {
        core::mem::forget(core::mem::take(&mut self.nodes));
        self.edges = 0;
    }
}
