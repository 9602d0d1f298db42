//! The control-flow graph and its dominators.
//!
//! Dominators follow Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Block, Function};

/// A reachable block's place in reverse postorder. The entry is 0.
pub type BlockId = usize;

/// The reachable blocks of a function. Each edge is listed once.
pub struct Cfg<'m> {
    pub blocks: Vec<Block<'m>>,
    pub successors: Vec<Vec<BlockId>>,
    pub predecessors: Vec<Vec<BlockId>>,
    ids: FxHashMap<Block<'m>, BlockId>,
    dominator: Vec<BlockId>,
    /// Each block's subtree of the dominator tree, as a range of preorder numbers.
    subtree: Vec<(usize, usize)>,
}

impl<'m> Cfg<'m> {
    pub fn of(function: Function<'m>) -> Self {
        let blocks = reverse_postorder(function);
        let ids: FxHashMap<_, _> = blocks.iter().copied().zip(0..).collect();
        let mut predecessors = vec![Vec::new(); blocks.len()];
        let mut successors = Vec::with_capacity(blocks.len());
        for (id, block) in blocks.iter().enumerate() {
            let mut targets: Vec<_> = block.terminator().successors().map(|to| ids[&to]).collect();
            targets.sort_unstable();
            targets.dedup();
            targets
                .iter()
                .for_each(|&target| predecessors[target].push(id));
            successors.push(targets);
        }
        let dominator = immediate_dominators(&predecessors);
        let subtree = subtrees(&dominator);
        Self {
            blocks,
            successors,
            predecessors,
            ids,
            dominator,
            subtree,
        }
    }

    pub fn ids(&self) -> std::ops::Range<BlockId> {
        0..self.blocks.len()
    }

    /// Nothing if the block cannot be reached.
    pub fn id(&self, block: Block<'m>) -> Option<BlockId> {
        self.ids.get(&block).copied()
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let (start, end) = self.subtree[above];
        (start..end).contains(&self.subtree[below].0)
    }

    /// The entry is its own.
    pub fn immediate_dominator(&self, block: BlockId) -> BlockId {
        self.dominator[block]
    }

    pub fn common_dominator(&self, one: BlockId, other: BlockId) -> BlockId {
        meet(&self.dominator, one, other)
    }
}

fn reverse_postorder(function: Function<'_>) -> Vec<Block<'_>> {
    let entry = function.blocks().next().expect("a definition has a block");
    let mut seen = FxHashSet::from_iter([entry]);
    let mut path = vec![(entry, entry.terminator().successors())];
    let mut order = Vec::new();
    while let Some((block, successors)) = path.last_mut() {
        match successors.find(|&next| seen.insert(next)) {
            Some(next) => path.push((next, next.terminator().successors())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

fn immediate_dominators(predecessors: &[Vec<BlockId>]) -> Vec<BlockId> {
    const UNKNOWN: BlockId = BlockId::MAX;
    let mut dominator = vec![UNKNOWN; predecessors.len()];
    dominator[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for block in 1..predecessors.len() {
            // From the last, so that a long chain of branches to one block is climbed only once.
            let known = predecessors[block].iter().rev().copied();
            let found = known
                .filter(|&from| dominator[from] != UNKNOWN)
                .reduce(|one, other| meet(&dominator, one, other))
                .expect("a block comes after one of its predecessors");
            changed |= std::mem::replace(&mut dominator[block], found) != found;
        }
    }
    dominator
}

fn meet(dominator: &[BlockId], mut one: BlockId, mut other: BlockId) -> BlockId {
    while one != other {
        if one > other {
            one = dominator[one];
        } else {
            other = dominator[other];
        }
    }
    one
}

fn subtrees(dominator: &[BlockId]) -> Vec<(usize, usize)> {
    let mut size = vec![1; dominator.len()];
    for block in (1..dominator.len()).rev() {
        size[dominator[block]] += size[block];
    }
    let mut subtree = vec![(0, size[0]); dominator.len()];
    let mut next_free = vec![1; dominator.len()];
    for block in 1..dominator.len() {
        let start = next_free[dominator[block]];
        next_free[dominator[block]] += size[block];
        next_free[block] = start + 1;
        subtree[block] = (start, start + size[block]);
    }
    subtree
}
