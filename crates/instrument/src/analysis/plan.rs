//! The plan for one function: what to check, and where.

use deadheat_layout::Direction;

use super::{
    cfg::Cfg,
    classify,
    effects::{Effects, Summaries},
    lines,
    operation::Operation,
    scope::Depth,
};
use crate::ir::{Instruction, Location, Value};

/// A check of `size` bytes at `address + offset`.
#[derive(Clone, Copy)]
pub struct Check<'m> {
    pub before: Instruction<'m>,
    pub address: Value<'m>,
    pub offset: i64,
    pub size: u64,
    pub alignment: u64,
    /// Where in its granule the access is expected to start. A wrong guess costs only time.
    pub phase: Option<u8>,
    pub direction: Direction,
    pub location: Option<Location<'m>>,
}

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

pub struct Plan<'m> {
    /// For each block, its checks and what they cannot be moved across, in order.
    pub steps: Vec<Vec<Step<'m>>>,
    pub specials: Vec<Special<'m>>,
}

impl<'m> Plan<'m> {
    /// The plan that checks every access where it stands.
    pub fn plain(cfg: &Cfg<'m>, depth: Depth, summaries: &Summaries<'m>) -> Self {
        let mut plan = Self {
            steps: Vec::new(),
            specials: Vec::new(),
        };
        for block in &cfg.blocks {
            let mut steps = Vec::new();
            for instruction in block.instructions() {
                for operation in classify::operations(instruction) {
                    let wanted = matches!(operation, Operation::Atomic | Operation::Bulk(_));
                    if depth == Depth::Accesses || wanted {
                        plan.add(instruction, operation, &mut steps);
                    }
                }
                let effects = summaries.effects(instruction);
                if effects != Effects::NONE {
                    steps.push(Step::Barrier(effects));
                }
            }
            plan.steps.push(steps);
        }
        plan
    }

    fn add(
        &mut self,
        instruction: Instruction<'m>,
        operation: Operation<'m>,
        steps: &mut Vec<Step<'m>>,
    ) {
        let location = lines::location_of(instruction);
        match operation {
            Operation::Plain(access) => steps.push(Step::Check(Check {
                before: instruction,
                address: access.address,
                offset: 0,
                size: access.size,
                alignment: access.alignment,
                phase: None,
                direction: access.direction,
                location,
            })),
            _ => self.specials.push(Special {
                instruction,
                operation,
                location,
            }),
        }
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check<'m>> {
        self.steps.iter().flatten().filter_map(Step::check)
    }
}

impl<'m> Step<'m> {
    pub fn check(&self) -> Option<&Check<'m>> {
        match self {
            Self::Check(check) => Some(check),
            Self::Barrier(_) => None,
        }
    }

    pub fn effects(&self) -> Effects {
        match self {
            Self::Check(_) => Effects::NONE,
            Self::Barrier(effects) => *effects,
        }
    }
}
