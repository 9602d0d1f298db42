//! The checks that stand for whole loops.

use deadheat_layout::symbols;

use super::{
    check::{self, Shape},
    flow, runtime,
};
use crate::{
    analysis::{
        evolution::TripCount,
        linear::{Linear, View},
        sweep::{CountedLoop, OpenLoop, Sweep},
    },
    ir::{Builder, Instruction, Opcode, Predicate, Value},
};

/// Up to this many elements with gaps between them are cheaper to probe one by one.
const FEW_ELEMENTS: i64 = 12;

pub fn counted(plan: &CountedLoop<'_>) {
    let iterations = trip_count(
        Builder::before(plan.before, plan.before.location()),
        &plan.trips,
    );
    for sweep in &plan.sweeps {
        check_iterations(
            Builder::before(plan.before, sweep.location),
            sweep,
            0,
            iterations,
        );
    }
}

/// The counting in an [`OpenLoop`]. It is added before any block is split.
pub struct Tally<'m> {
    /// Whether the present iteration is one of those that keep their checks.
    pub is_early: Value<'m>,
    /// For each exit, its start, and how many iterations of each sweep have run by then.
    at_exits: Vec<(Instruction<'m>, Vec<Value<'m>>)>,
}

impl<'m> Tally<'m> {
    pub fn new(plan: &OpenLoop<'m>) -> Self {
        let at = Builder::before(plan.header.start(), None);
        let finished = flow::phi(plan.header, at.word(0).ty());
        let begun = at.with_constant(Opcode::Add, finished.value(), 1);
        for from in plan.header.predecessors() {
            finished.add_incoming(
                if from == plan.preheader {
                    at.word(0)
                } else {
                    begun
                },
                from,
            );
        }
        let at_exit = |exit| {
            let runs = plan.sweeps.iter().map(|(_, leave_first)| {
                let runs = flow::phi(exit, begun.ty());
                for from in exit.predecessors() {
                    runs.add_incoming(
                        if leave_first.contains(&from) {
                            finished.value()
                        } else {
                            begun
                        },
                        from,
                    );
                }
                runs.value()
            });
            (exit.start(), runs.collect())
        };
        Self {
            is_early: at.compare(
                Predicate::Below,
                finished.value(),
                at.word(plan.checked_iterations as i64),
            ),
            at_exits: plan.exits.iter().copied().map(at_exit).collect(),
        }
    }

    /// Checks the iterations that did not check themselves.
    pub fn settle(&self, plan: &OpenLoop<'m>) {
        let done = plan.checked_iterations as i64;
        for (before, runs) in &self.at_exits {
            for ((sweep, _), &runs) in plan.sweeps.iter().zip(runs) {
                let at = Builder::before(*before, sweep.location);
                let at = flow::when(
                    at,
                    at.compare(Predicate::Above, runs, at.word(done)),
                    flow::RARELY,
                );
                check_iterations(at, sweep, done, at.with_constant(Opcode::Sub, runs, done));
            }
        }
    }
}

/// Checks one or more iterations, after some that are skipped.
fn check_iterations<'m>(at: Builder<'m>, sweep: &Sweep<'m>, skipped: i64, iterations: Value<'m>) {
    let &Sweep {
        size,
        stride,
        alignment,
        direction,
        ..
    } = sweep;
    let module = at.module();
    let mut first = sweep.first.clone();
    first.add_constant(stride, skipped * sweep.per_iteration as i64);
    let first = at.reinterpret(sum(at, &first), module.pointer(0));
    let count = at.with_constant(Opcode::Mul, iterations, sweep.per_iteration as i64);

    if sweep.is_dense() {
        let whole_strides = at.with_constant(Opcode::Mul, count, stride.abs());
        let length = at.with_constant(Opcode::Add, whole_strides, size as i64 - stride.abs());
        let lowest = match stride < 0 {
            true => at.advance(
                first,
                at.binary(Opcode::Sub, at.word(-stride), whole_strides),
            ),
            false => first,
        };
        return check::any_length(at, lowest, length, direction);
    }
    let one_by_one = |at: Builder<'m>| {
        flow::repeat_checks(at, at.word(0), None, |at, index| {
            let address = at.advance(first, at.with_constant(Opcode::Mul, index, stride));
            check::fixed(
                at,
                address,
                Shape {
                    size,
                    alignment,
                    phase: None,
                    direction,
                },
            );
            let next = at.with_constant(Opcode::Add, index, 1);
            (next, at.compare(Predicate::NotEqual, next, count))
        });
    };
    let are_few = at.compare(Predicate::BelowOrEqual, count, at.word(FEW_ELEMENTS));
    flow::either(at, are_few, one_by_one, |at| {
        let arguments = [first, at.word(size as i64), at.word(stride), count];
        runtime::call(
            at,
            &symbols::strided_function(direction),
            module.void(),
            &arguments,
        );
    });
}

fn trip_count<'m>(at: Builder<'m>, trips: &TripCount<'m>) -> Value<'m> {
    let narrow = |linear| at.resize(sum(at, linear), trips.bits, false);
    let distance = trips.distance();
    let distance = at.resize(narrow(&distance), 64, false);
    let steps = |distance| {
        at.with_constant(
            Opcode::UnsignedDiv,
            distance,
            trips.counter.step.wrapping_abs(),
        )
    };
    if trips.predicate == Predicate::NotEqual {
        return at.with_constant(Opcode::Add, steps(distance), 1);
    }
    // The last value that passes the test is the limit, or one short of it.
    let passing = at.with_constant(
        Opcode::Sub,
        distance,
        (!trips.predicate.holds_for_equals()).into(),
    );
    let repeats = at.compare(
        trips.predicate,
        narrow(&trips.counter.start),
        narrow(&trips.limit),
    );
    at.select(
        repeats,
        at.with_constant(Opcode::Add, steps(passing), 2),
        at.word(1),
    )
}

fn sum<'m>(at: Builder<'m>, linear: &Linear<'m>) -> Value<'m> {
    let terms = linear.terms.iter().map(|term| {
        let value = at.resize(term.value, 64, term.view == View::Signed);
        at.with_constant(Opcode::Mul, value, term.factor)
    });
    match terms.reduce(|total, term| at.binary(Opcode::Add, total, term)) {
        Some(total) => at.with_constant(Opcode::Add, total, linear.constant),
        None => at.word(linear.constant),
    }
}
