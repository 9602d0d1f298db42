//! Ranks that never fall along an edge. So all locks of a cycle have one rank, and most new edges
//! are seen at once to close none.
//!
//! An edge against the ranks is searched from both ends, and the side that is done first is moved.
//! That keeps a lock with a million neighbours from being walked for each of them.

use alloc::{vec, vec::Vec};

use super::node::{Node, Nodes};
use super::{Lock, Set};

/// The room left between ranks where there is a choice.
pub const GAP: i64 = 1 << 32;
/// Equal ranks are allowed, so parting them is worth only this many steps.
const STEPS_FOR_A_TIE: usize = 32;

/// The locks that must move with one end of the edge.
struct Side {
    /// 1 if it follows the edges and moves up, -1 for the opposite.
    sign: i128,
    /// The edge's other end, and its rank times `sign`.
    other: Lock,
    limit: i128,
    /// The nearest rank beyond `limit` among the neighbours, times `sign`.
    beyond: Option<i128>,
    found: Set<Lock>,
    pending: Vec<Lock>,
    steps: usize,
}

impl Side {
    fn new(nodes: &Nodes, sign: i128, start: Lock, other: Lock) -> Self {
        Self {
            sign,
            other,
            limit: sign * i128::from(nodes[&other].rank),
            beyond: None,
            found: Set::from_iter([start]),
            pending: vec![start],
            steps: 0,
        }
    }

    fn height(&self, node: &Node) -> i128 {
        self.sign * i128::from(node.rank)
    }

    /// What the search will have cost after its next lock. `None` if it is done.
    fn next_cost(&self, nodes: &Nodes) -> Option<usize> {
        let node = &nodes[self.pending.last()?];
        let degree = if self.sign > 0 {
            node.after.len()
        } else {
            node.before.len()
        };
        Some(self.steps + 1 + degree)
    }

    fn advance(&mut self, nodes: &Nodes) {
        let Some(node) = self.pending.pop().map(|lock| &nodes[&lock]) else {
            return;
        };
        let after = (self.sign > 0).then(|| node.after.keys());
        let before = (self.sign < 0).then(|| node.before.iter());
        self.steps += 1;
        for &lock in after
            .into_iter()
            .flatten()
            .chain(before.into_iter().flatten())
        {
            self.steps += 1;
            let height = self.height(&nodes[&lock]);
            if height > self.limit {
                self.beyond = Some(self.beyond.map_or(height, |beyond| beyond.min(height)));
            } else if self.found.insert(lock) {
                self.pending.push(lock);
            }
        }
    }

    /// Moves the locks past the other end, in their order. In a cycle they can only come level.
    fn settle(self, nodes: &mut Nodes) {
        let mut heights: Vec<_> = self
            .found
            .iter()
            .map(|lock| self.height(&nodes[lock]))
            .collect();
        heights.sort_unstable();
        heights.dedup();
        let slots = heights.len() as i128 + 1;
        let room = match self.found.contains(&self.other) {
            true => 0,
            false => (self.beyond).map_or(slots * i128::from(GAP), |beyond| beyond - self.limit),
        };
        for lock in &self.found {
            let node = nodes.get_mut(lock).expect("it was just visited");
            let slot = heights.partition_point(|&height| height <= self.height(node));
            let rank = self.sign * (self.limit + room * slot as i128 / slots);
            node.rank = rank.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        }
    }
}

/// Call before the edge is added. Afterwards `from` ranks no higher than `to`.
pub fn make_way(nodes: &mut Nodes, from: Lock, to: Lock) {
    let budget = match nodes[&from].rank.cmp(&nodes[&to].rank) {
        core::cmp::Ordering::Less => return,
        core::cmp::Ordering::Equal => STEPS_FOR_A_TIE,
        core::cmp::Ordering::Greater => usize::MAX,
    };
    let (mut up, mut down) = (
        Side::new(nodes, 1, to, from),
        Side::new(nodes, -1, from, to),
    );
    loop {
        match (up.next_cost(nodes), down.next_cost(nodes)) {
            (None, _) => return up.settle(nodes),
            (_, None) => return down.settle(nodes),
            (Some(a), Some(b)) if a.min(b) > budget => return,
            (Some(a), Some(b)) if a < b => up.advance(nodes),
            _ => down.advance(nodes),
        }
    }
}
