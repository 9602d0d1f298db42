//! The plan for one function: what to check, and where.

use std::ops::Range;

use super::{
    cfg::{BlockId, Cfg},
    check::{Check, Span},
    classify, demand,
    effects::{Effects, Summaries},
    linear::{Bases, Linear, View},
    lines,
    operation::{Access, Operation},
    privacy::Privacy,
    scope::Depth,
    sweep::{CountedLoop, OpenLoop},
    trail::TrailedLoop,
};
use crate::ir::{Instruction, Location};

#[derive(Clone, Copy)]
pub enum Step<'m> {
    Check(Check<'m>),
    Barrier(Effects),
}

/// An operation that is not a plain access, and so is never optimised.
pub struct Special<'m> {
    pub instruction: Instruction<'m>,
    pub operation: Operation<'m>,
    pub location: Option<Location<'m>>,
}

#[derive(Default)]
pub struct Plan<'m> {
    /// For each block, its checks and what they cannot be moved across, in order.
    pub steps: Vec<Vec<Step<'m>>>,
    pub specials: Vec<Special<'m>>,
    pub counted_loops: Vec<CountedLoop<'m>>,
    pub open_loops: Vec<OpenLoop<'m>>,
    pub trailed_loops: Vec<TrailedLoop<'m>>,
    pub bases: Bases<'m>,
}

/// What is known about the module as a whole.
pub struct Knowledge<'m> {
    pub summaries: Summaries<'m>,
    pub privacy: Option<Privacy<'m>>,
}

impl<'m> Plan<'m> {
    /// The plan that checks each access to memory that may be shared, where it stands.
    pub fn new(cfg: &Cfg<'m>, depth: Depth, knowledge: &Knowledge<'m>) -> Self {
        let is_private = |address| {
            knowledge
                .privacy
                .as_ref()
                .is_some_and(|privacy| privacy.covers(address))
        };
        let mut plan = Self::default();
        for block in &cfg.blocks {
            let mut steps = Vec::new();
            for instruction in block.instructions() {
                for operation in classify::operations(instruction) {
                    let wanted = match operation {
                        Operation::Atomic | Operation::Bulk(_) => true,
                        _ if depth == Depth::Synchronisation => false,
                        Operation::Plain(access) => !is_private(access.address),
                        Operation::VptrStore => !is_private(instruction.operand(1)),
                        Operation::Masked(_) | Operation::Library => true,
                    };
                    match operation {
                        _ if !wanted => {}
                        Operation::Plain(access) => {
                            let whole = plan.check(instruction, access);
                            match demand::used_bytes(instruction) {
                                Some(runs) => steps.extend(
                                    runs.into_iter().map(|run| Step::Check(whole.part(run))),
                                ),
                                None => steps.push(Step::Check(whole)),
                            }
                        }
                        _ => {
                            let location = lines::location_of(instruction);
                            plan.specials.push(Special {
                                instruction,
                                operation,
                                location,
                            });
                        }
                    }
                }
                let effects = knowledge.summaries.effects(instruction);
                if effects != Effects::NONE {
                    steps.push(Step::Barrier(effects));
                }
            }
            plan.steps.push(steps);
        }
        plan
    }

    fn check(&mut self, instruction: Instruction<'m>, access: Access<'m>) -> Check<'m> {
        let Access {
            address,
            size,
            alignment,
            direction,
        } = access;
        let sum = Linear::of(address, View::Wrapping);
        Check {
            before: instruction,
            address,
            offset: 0,
            span: Span {
                base: self.bases.intern(sum.terms),
                start: sum.constant,
                size,
                direction,
            },
            alignment,
            phase: None,
            open_loop: None,
            location: lines::location_of(instruction),
        }
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check<'m>> {
        self.steps.iter().flatten().filter_map(Step::check)
    }

    pub fn effects_of(&self, block: BlockId) -> Effects {
        self.steps[block]
            .iter()
            .fold(Effects::NONE, |all, step| match step {
                Step::Check(_) => all,
                Step::Barrier(effects) => all | *effects,
            })
    }
}

impl Span {
    pub fn end(self) -> i64 {
        self.start.saturating_add_unsigned(self.size)
    }

    /// Whether all that races with `other` would race with this, at the same time.
    pub fn covers(self, other: Self) -> bool {
        self.base == other.base
            && self.direction >= other.direction
            && self.start <= other.start
            && other.end() <= self.end()
    }
}

impl Check<'_> {
    /// The check of some of this one's bytes, counted from its first.
    fn part(self, bytes: Range<u64>) -> Self {
        Self {
            offset: self.offset + bytes.start as i64,
            span: Span {
                start: self.span.start.wrapping_add_unsigned(bytes.start),
                size: bytes.end - bytes.start,
                ..self.span
            },
            alignment: 1 << (self.alignment | bytes.start).trailing_zeros(),
            ..self
        }
    }

    /// Whether one check can stand for both and still be reported on the right line.
    pub fn same_lines(&self, other: &Self) -> bool {
        match (self.location, other.location) {
            (Some(ours), Some(theirs)) => ours.same_lines(theirs),
            (ours, theirs) => ours == theirs,
        }
    }
}

impl<'m> Step<'m> {
    pub fn check(&self) -> Option<&Check<'m>> {
        match self {
            Self::Check(check) => Some(check),
            Self::Barrier(_) => None,
        }
    }
}
