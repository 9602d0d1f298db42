//! Accesses that are likely to move through memory with no gap, where that cannot be proved.
//!
//! So it is with `v[i]` when a store in the loop might change `v`, which is then loaded every time.

use deadheat_layout::Direction;

use super::{
    check::Check,
    evolution::SimpleLoop,
    linear::Term,
    sweep::{self, Piece},
};
use crate::ir::{Block, Instruction, Location, Opcode, Value};

/// How many operations may lie between a steady value and those that the loop never changes.
const STEADY_DEPTH: u32 = 6;

/// The loop keeps the first and the latest address of a run, and checks the run when it breaks.
pub struct Trail<'m> {
    /// The instruction that the first of the accesses comes before, and its address and offset.
    pub before: Instruction<'m>,
    pub address: (Value<'m>, i64),
    /// The bytes of one iteration, counted from there.
    pub pieces: Vec<Piece>,
    pub descends: bool,
    pub direction: Direction,
    pub location: Option<Location<'m>>,
    /// The blocks that can leave the loop before the accesses have run.
    pub leave_first: Vec<Block<'m>>,
}

/// A loop that does not synchronise, with its trails.
pub struct TrailedLoop<'m> {
    pub header: Block<'m>,
    pub preheader: Block<'m>,
    pub exits: Vec<Block<'m>>,
    pub trails: Vec<Trail<'m>>,
}

impl<'m> Trail<'m> {
    /// For the checks of one line in one block, if a `step` of their base leaves no gap.
    pub fn new(checks: &[Check<'m>], step: i64, leave_first: Vec<Block<'m>>) -> Option<Self> {
        let leader = checks.first()?;
        let piece = |check: &Check<'m>| {
            let distance = check.span.start.checked_sub(leader.span.start)?;
            Some((distance, check.span.size))
        };
        let pieces = sweep::join(checks.iter().map(piece).collect::<Option<_>>()?);
        let is_dense = pieces.iter().all(|&(_, size)| size >= step.unsigned_abs());
        is_dense.then_some(Self {
            before: leader.before,
            address: (leader.address, leader.offset),
            pieces,
            descends: step < 0,
            direction: leader.span.direction,
            location: leader.location,
            leave_first,
        })
    }

    /// The longest step that leaves no gap.
    pub fn reach(&self) -> u64 {
        self.pieces.iter().map(|&(_, size)| size).min().unwrap_or(0)
    }
}

/// How far a sum moves in an iteration if the loop loads the same values each time. `None` if it
/// does not depend on such loads, or moves in another way.
pub fn likely_step<'m>(simple: &SimpleLoop<'_, 'm>, terms: &[Term<'m>]) -> Option<i64> {
    let is_loaded = |value| !simple.is_invariant(value) && is_steady(simple, value, STEADY_DEPTH);
    let mut others = terms.to_vec();
    others.retain(|term| !is_loaded(term.value));
    let step = simple.evolution(&others, 0)?.step;
    (others.len() < terms.len() && step != 0).then_some(step)
}

fn is_steady<'m>(simple: &SimpleLoop<'_, 'm>, value: Value<'m>, depth: u32) -> bool {
    let follows_operands = matches!(
        value.opcode(),
        Opcode::Load
            | Opcode::ElementPointer
            | Opcode::Add
            | Opcode::Sub
            | Opcode::Mul
            | Opcode::ShiftLeft
            | Opcode::SignExtend
            | Opcode::ZeroExtend
    );
    simple.is_invariant(value)
        || follows_operands
            && depth > 0
            && (value.operands()).all(|operand| is_steady(simple, operand, depth - 1))
}
