//! The code that follows a [`Trail`].

use super::{check, flow};
use crate::{
    analysis::trail::{Trail, TrailedLoop},
    ir::{Block, Builder, Instruction, Opcode, Predicate, Value},
};

/// The first and the latest address of a run. Both are zero before the first access.
type Run<'m> = [Value<'m>; 2];

/// The values that keep one trail. They are added before any block is split.
pub struct Follower<'a, 'm> {
    trail: &'a Trail<'m>,
    /// The run up to the iteration before.
    earlier: Run<'m>,
    /// Whether this iteration's address starts another.
    breaks: Value<'m>,
    /// For each exit, its start and the run by then.
    at_exits: Vec<(Instruction<'m>, Run<'m>)>,
}

impl<'a, 'm> Follower<'a, 'm> {
    pub fn new(plan: &TrailedLoop<'m>, trail: &'a Trail<'m>) -> Self {
        let at = Builder::before(trail.before, trail.location);
        let nothing = at.word(0);
        let carried = [(); 2].map(|()| flow::phi(plan.header, nothing.ty()));
        let earlier @ [first, latest] = carried.map(Instruction::value);

        let (address, offset) = trail.address;
        let address = at.resize(at.advance(address, at.word(offset)), 64, false);
        let [low, high] = in_order(trail, [latest, address]);
        let step = at.binary(Opcode::Sub, high, low);
        let breaks = at.compare(Predicate::Above, step, at.word(trail.reach() as i64));
        let present = [at.select(breaks, address, first), address];

        for from in plan.header.predecessors() {
            for (phi, value) in carried.into_iter().zip(present) {
                let enters = from == plan.preheader;
                phi.add_incoming(if enters { nothing } else { value }, from);
            }
        }
        let at_exit = |&exit: &Block<'m>| {
            let run = [0, 1].map(|end| {
                let phi = flow::phi(exit, nothing.ty());
                for from in exit.predecessors() {
                    let is_early = trail.leave_first.contains(&from);
                    phi.add_incoming(if is_early { earlier } else { present }[end], from);
                }
                phi.value()
            });
            (exit.start(), run)
        };
        Self {
            trail,
            earlier,
            breaks,
            at_exits: plan.exits.iter().map(at_exit).collect(),
        }
    }

    /// Checks each run where it ends.
    pub fn settle(&self) {
        let at = Builder::before(self.trail.before, self.trail.location);
        self.check(flow::when(at, self.breaks, flow::HARDLY_EVER), self.earlier);
        for &(before, run) in &self.at_exits {
            self.check(Builder::before(before, self.trail.location), run);
        }
    }

    fn check(&self, at: Builder<'m>, run: Run<'m>) {
        let has_begun = at.compare(Predicate::NotEqual, run[0], at.word(0));
        let at = flow::when(at, has_begun, flow::OFTEN);
        let [low, high] = in_order(self.trail, run);
        let distance = at.binary(Opcode::Sub, high, low);
        let low = at.reinterpret(low, at.module().pointer(0));
        for &(offset, size) in &self.trail.pieces {
            let length = at.with_constant(Opcode::Add, distance, size as i64);
            let start = at.advance(low, at.word(offset));
            check::any_length(at, start, length, self.trail.direction);
        }
    }
}

/// An address and a later one, the lower first.
fn in_order<'m>(trail: &Trail<'m>, [former, later]: Run<'m>) -> Run<'m> {
    match trail.descends {
        true => [later, former],
        false => [former, later],
    }
}
