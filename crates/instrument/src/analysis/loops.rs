//! Natural loops.

use super::cfg::{BlockId, Cfg};

/// An index into [`Loops::all`].
pub type LoopId = usize;

pub struct Loop {
    pub header: BlockId,
    /// The blocks that branch back to the header.
    pub latches: Vec<BlockId>,
    /// All blocks, those of inner loops too, in order.
    pub blocks: Vec<BlockId>,
    pub parent: Option<LoopId>,
}

/// The loops of a function.
pub struct Loops {
    /// Inner loops come before the loops around them.
    pub all: Vec<Loop>,
    /// Whether every cycle is one of these loops. A jump into the middle of a loop makes another.
    pub reducible: bool,
    innermost: Vec<Option<LoopId>>,
}

impl Loops {
    pub fn of(cfg: &Cfg<'_>) -> Self {
        let mut loops = Self {
            all: Vec::new(),
            reducible: true,
            innermost: vec![None; cfg.blocks.len()],
        };
        let mut last_seen_in = vec![None; cfg.blocks.len()];
        for header in cfg.ids().rev() {
            let retreating = cfg.predecessors[header]
                .iter()
                .filter(|&&from| from >= header);
            let (latches, others): (Vec<BlockId>, Vec<BlockId>) =
                retreating.partition(|&&from| cfg.dominates(header, from));
            loops.reducible &= others.is_empty();
            if latches.is_empty() {
                continue;
            }
            let id = loops.all.len();
            last_seen_in[header] = Some(id);
            let (mut blocks, mut pending) = (vec![header], latches.clone());
            while let Some(block) = pending.pop() {
                if last_seen_in[block].replace(id) != Some(id) {
                    blocks.push(block);
                    pending.extend(&cfg.predecessors[block]);
                }
            }
            blocks.sort_unstable();
            for &block in &blocks {
                let inner = *loops.innermost[block].get_or_insert(id);
                if inner != id {
                    loops.all[inner].parent.get_or_insert(id);
                }
            }
            loops.all.push(Loop {
                header,
                latches,
                blocks,
                parent: None,
            });
        }
        loops
    }

    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    /// The one block that enters the loop, if it goes nowhere else.
    pub fn preheader(&self, cfg: &Cfg<'_>) -> Option<BlockId> {
        let mut entries = cfg.predecessors[self.header]
            .iter()
            .filter(|&&from| !self.contains(from));
        let &entry = entries.next()?;
        (entries.next().is_none() && cfg.successors[entry].len() == 1).then_some(entry)
    }

    /// The edges that leave the loop.
    pub fn exits(&self, cfg: &Cfg<'_>) -> Vec<(BlockId, BlockId)> {
        let edges = |&from: &BlockId| cfg.successors[from].iter().map(move |&to| (from, to));
        self.blocks
            .iter()
            .flat_map(edges)
            .filter(|&(_, to)| !self.contains(to))
            .collect()
    }
}
