//! Carrying out the plan for a function.

use super::{
    atomics, calls,
    check::{self, Shape},
    flow, lanes,
    sweeps::{self, Tally},
    trails::Follower,
};
use crate::{
    analysis::{
        check::Check,
        operation::Operation,
        plan::{Plan, Special},
        scope::Depth,
    },
    ir::{Builder, Place},
};

/// The error names what the function has that cannot be checked.
pub fn carry_out(plan: &Plan<'_>, depth: Depth) -> Result<(), String> {
    let tallies: Vec<_> = plan.open_loops.iter().map(Tally::new).collect();
    let followers: Vec<_> = (plan.trailed_loops.iter())
        .flat_map(|each| each.trails.iter().map(|trail| Follower::new(each, trail)))
        .collect();
    followers.iter().for_each(Follower::settle);
    for (tally, open_loop) in tallies.iter().zip(&plan.open_loops) {
        tally.settle(open_loop);
    }
    plan.counted_loops.iter().for_each(sweeps::counted);
    for &Check {
        before,
        address,
        offset,
        span,
        alignment,
        phase,
        open_loop,
        location,
    } in plan.checks()
    {
        let mut at = Builder::before(before, location);
        if let Some(index) = open_loop {
            at = flow::when(at, tallies[index].is_early, flow::OFTEN);
        }
        let shape = Shape {
            size: span.size,
            alignment,
            phase,
            direction: span.direction,
        };
        check::fixed(at, at.advance(address, at.word(offset)), shape);
    }

    // Atomics go last, since the rest of the plan may name their results.
    let is_atomic = |special: &&Special<'_>| matches!(special.operation, Operation::Atomic);
    let (last, first): (Vec<_>, Vec<_>) = plan.specials.iter().partition(is_atomic);
    for &Special {
        instruction,
        operation,
        location,
    } in first.into_iter().chain(last)
    {
        let at = Builder::before(instruction, location);
        match operation {
            Operation::Masked(masked) => lanes::check(at, &masked),
            Operation::VptrStore => calls::vptr_update(at, instruction),
            Operation::Bulk(kind) => calls::bulk(at, instruction, kind, depth),
            Operation::Library => instruction.add_attribute(Place::Function, "nobuiltin"),
            Operation::Atomic => atomics::replace(at, instruction)?,
            Operation::Plain(_) => unreachable!("a plain access is a step of the plan"),
        }
    }
    Ok(())
}
