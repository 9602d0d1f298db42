//! How sums change from one iteration of a loop to the next, and how many iterations there are.

use super::{
    cfg::{BlockId, Cfg},
    linear::{Linear, Term, View},
    loops::Loop,
};
use crate::ir::{Opcode, Predicate, Value};

/// A loop with one way in and one way round.
#[derive(Clone, Copy)]
pub struct SimpleLoop<'a, 'm> {
    pub cfg: &'a Cfg<'m>,
    pub body: &'a Loop,
    pub preheader: BlockId,
    pub latch: BlockId,
}

/// `start + step * iteration`, where `start` can be computed before the loop.
pub struct Affine<'m> {
    pub start: Linear<'m>,
    pub step: i64,
}

/// A loop that goes round again while `counter` stands in the relation `predicate` to `limit`.
pub struct TripCount<'m> {
    pub counter: Affine<'m>,
    pub predicate: Predicate,
    pub limit: Linear<'m>,
    pub bits: u32,
}

impl<'a, 'm> SimpleLoop<'a, 'm> {
    pub fn new(cfg: &'a Cfg<'m>, body: &'a Loop) -> Option<Self> {
        let &[latch] = body.latches.as_slice() else {
            return None;
        };
        let preheader = body.preheader(cfg)?;
        let plain = cfg.blocks[preheader].terminator().opcode() == Opcode::Branch;
        plain.then_some(Self {
            cfg,
            body,
            preheader,
            latch,
        })
    }

    pub fn is_invariant(&self, value: Value<'m>) -> bool {
        let block = value
            .as_instruction()
            .and_then(|instruction| self.cfg.id(instruction.block()));
        block.is_none_or(|block| !self.body.contains(block))
    }

    pub fn evolution(&self, terms: &[Term<'m>], constant: i64) -> Option<Affine<'m>> {
        let mut affine = Affine {
            start: Linear {
                terms: Vec::new(),
                constant,
            },
            step: 0,
        };
        for &term in terms {
            if self.is_invariant(term.value) {
                affine.start.add_term(term);
            } else {
                let (first, step) = self.induction(term)?;
                affine.start.add(first, term.view, term.factor);
                affine.step = affine.step.checked_add(step.checked_mul(term.factor)?)?;
            }
        }
        Some(affine)
    }

    /// The first value and the step of a counter.
    fn induction(&self, term: Term<'m>) -> Option<(Value<'m>, i64)> {
        let phi = term
            .value
            .as_instruction()
            .filter(|phi| phi.opcode() == Opcode::Phi)?;
        if phi.block() != self.cfg.blocks[self.body.header] {
            return None;
        }
        let from = |block| {
            Some(
                phi.incoming()
                    .find(|&(_, from)| from == self.cfg.blocks[block])?
                    .0,
            )
        };
        let next = Linear::of(from(self.latch)?, term.view);
        (next.terms == [Term { factor: 1, ..term }])
            .then_some((from(self.preheader)?, next.constant))
    }

    /// The number of iterations, if the loop ends only at its latch, by a test of a counter.
    pub fn trip_count(&self) -> Option<TripCount<'m>> {
        if !matches!(self.body.exits(self.cfg)[..], [(from, _)] if from == self.latch) {
            return None;
        }
        let branch = self.cfg.blocks[self.latch].terminator();
        let test = branch.condition()?.as_instruction()?;
        let mut predicate = test.predicate()?;
        if branch.successors().next()? != self.cfg.blocks[self.body.header] {
            predicate = predicate.negated();
        }
        let bits = test.operand(0).ty().bits().filter(|&bits| bits <= 64)?;
        let side = |index| {
            let sum = Linear::of(test.operand(index), View::Wrapping);
            let Affine { start, step } = self.evolution(&sum.terms, sum.constant)?;
            Some(Affine {
                start,
                step: step << (64 - bits) >> (64 - bits),
            })
        };
        let (mut counter, mut limit) = (side(0)?, side(1)?);
        if counter.step == 0 {
            std::mem::swap(&mut counter, &mut limit);
            predicate = predicate.mirrored();
        }
        let heads_for_limit = match predicate {
            Predicate::Equal => false,
            Predicate::NotEqual => counter.step != 0,
            Predicate::Below
            | Predicate::BelowOrEqual
            | Predicate::Less
            | Predicate::LessOrEqual => counter.step > 0,
            _ => counter.step < 0,
        };
        // A narrow counter may jump over its limit on purpose, and come round again.
        let cannot_pass = counter.step.unsigned_abs() == 1 && !predicate.holds_for_equals();
        (heads_for_limit && limit.step == 0 && (bits >= 32 || cannot_pass)).then_some(TripCount {
            counter,
            predicate,
            limit: limit.start,
            bits,
        })
    }
}

impl<'m> TripCount<'m> {
    /// How far the counter has to go, when it is first tested. Only the low `bits` count.
    pub fn distance(&self) -> Linear<'m> {
        let sign = self.counter.step.signum();
        let mut distance = Linear::default();
        for (side, sign) in [(&self.limit, sign), (&self.counter.start, -sign)] {
            distance.add_constant(side.constant, sign);
            for term in &side.terms {
                distance.add_term(Term {
                    factor: term.factor.wrapping_mul(sign),
                    ..*term
                });
            }
        }
        distance
    }

    /// About the most iterations that there can be, if that is evident.
    pub fn estimate(&self) -> Option<u64> {
        let distance = self.distance();
        let mut most = distance.constant << (64 - self.bits) >> (64 - self.bits);
        for term in &distance.terms {
            // What is left over from an unrolled loop is counted by a mask.
            let mask = (term.value.opcode() == Opcode::And)
                .then(|| term.value.operand(1).as_integer())??;
            most = most.checked_add(
                term.factor
                    .checked_mul(mask)
                    .filter(|&part| mask >= 0 && part >= 0)?,
            )?;
        }
        Some(u64::try_from(most).ok()? / self.counter.step.unsigned_abs() + 1)
    }
}
