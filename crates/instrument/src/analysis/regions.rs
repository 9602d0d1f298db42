//! Where sampled code chooses between its checked and its unchecked copy.

use super::{
    cfg::{BlockId, Cfg},
    loops::{Loop, Loops},
    marks,
};
use crate::ir::{Block, Function, Instruction, Opcode, Place, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Switch {
    /// Both copies come here, and either may go on.
    BothWays,
    /// The head of a tight loop. The checked copy may leave, and the unchecked one pays nothing.
    OutOnly,
}

/// The blocks that start a region, in a function that has its checks. The first is the entry.
///
/// There are none if the function has no checks, or cannot be copied.
pub fn find(function: Function<'_>) -> Vec<(Block<'_>, Switch)> {
    if !function.instructions().any(marks::is_check) || !function.instructions().all(can_be_copied)
    {
        return Vec::new();
    }
    let cfg = Cfg::of(function);
    let loops = Loops::of(&cfg);
    let holds = |test: fn(Instruction<'_>) -> bool| -> Vec<bool> {
        cfg.blocks
            .iter()
            .map(|block| block.instructions().any(test))
            .collect()
    };
    let (checks, calls) = (holds(marks::is_check), holds(calls_out));
    let is_ours = |body: &Loop| marks::is_check_loop(cfg.blocks[body.header].terminator());
    let mut has_inner = vec![false; loops.all.len()];
    let mut switches = vec![None; cfg.blocks.len()];
    for (id, body) in loops
        .all
        .iter()
        .enumerate()
        .filter(|(_, body)| !is_ours(body))
    {
        body.parent
            .into_iter()
            .for_each(|parent| has_inner[parent] = true);
        if !body.blocks.iter().any(|&block| checks[block]) {
            continue;
        }
        let tight = !has_inner[id] && !body.blocks.iter().any(|&block| calls[block]);
        switches[body.header] = Some(if tight {
            Switch::OutOnly
        } else {
            Switch::BothWays
        });
        // What follows a hot loop may be cold.
        for (_, exit) in body.exits(&cfg) {
            let ends_unchecked = cfg.successors[exit].is_empty() && !checks[exit];
            if !ends_unchecked && !receives_result(&cfg, exit) {
                switches[exit] = Some(Switch::BothWays);
            }
        }
    }
    for block in cfg.ids() {
        // A label has one address for both copies. A cycle that is no natural loop needs a switch too.
        let needs = |&from: &BlockId| {
            cfg.blocks[from].terminator().opcode() == Opcode::IndirectBranch
                || from >= block && !cfg.dominates(block, from)
        };
        if block == 0 || cfg.predecessors[block].iter().any(needs) {
            switches[block] = Some(Switch::BothWays);
        }
    }
    cfg.blocks
        .into_iter()
        .zip(switches)
        .filter_map(|(block, switch)| Some((block, switch?)))
        .collect()
}

/// Whether a block is the one place where the result of an `invoke` can be saved.
fn receives_result(cfg: &Cfg<'_>, block: BlockId) -> bool {
    let &[from] = cfg.predecessors[block].as_slice() else {
        return false;
    };
    let branch = cfg.blocks[from].terminator();
    branch.opcode() == Opcode::Invoke && branch.successors().next() == Some(cfg.blocks[block])
}

fn calls_out(instruction: Instruction<'_>) -> bool {
    instruction.is_call()
        && !marks::is_check(instruction)
        && instruction.intrinsic().is_none()
        && !instruction.called_value().is_assembly()
}

fn can_be_copied(instruction: Instruction<'_>) -> bool {
    let unique_call = || {
        instruction.has(Place::Function, "noduplicate")
            || !marks::is_ours(instruction)
                && instruction
                    .assembly()
                    .is_some_and(|text| defines_label(&text))
    };
    instruction.opcode() != Opcode::CallBranch
        && instruction.value().ty().shape() != Shape::Token
        && !(instruction.is_call() && unique_call())
}

/// Whether assembly seems to define a name, which a second copy would define again.
fn defines_label(text: &str) -> bool {
    text.match_indices(':').any(|(end, _)| {
        let before = text[..end].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        let word = &text[before.len()..end];
        !before.ends_with('%') && !word.chars().all(|c| c.is_ascii_digit())
    })
}
