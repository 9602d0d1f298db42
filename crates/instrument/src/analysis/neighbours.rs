//! What accesses with a common base tell about each other: their alignment, and that they adjoin.

use deadheat_layout::{check::INLINE_SIZES, filter::GRANULE};
use rustc_hash::FxHashMap;

use super::{
    cfg::{BlockId, Cfg},
    check::{Check, Span},
    linear::{Base, Term},
    plan::{Plan, Step},
};
use crate::ir::Opcode;

/// How many other accesses one access is compared with.
const WINDOW: usize = 16;
const GRANULE_BYTES: i64 = GRANULE as i64;

/// Works out where in its granule each access starts, where that is fixed.
pub fn find_phases(plan: &mut Plan<'_>, cfg: &Cfg<'_>) {
    // For each base, blocks in which a granule is known to start at some distance from it.
    let mut witnesses: FxHashMap<Base, Vec<(BlockId, i64)>> = FxHashMap::default();
    for block in cfg.ids() {
        for check in plan.steps[block].iter().filter_map(Step::check) {
            if check.alignment >= GRANULE as u64 {
                witnesses
                    .entry(check.span.base)
                    .or_default()
                    .push((block, check.span.start));
            }
        }
        for step in &mut plan.steps[block] {
            let Step::Check(check) = step else { continue };
            let known = witnesses.get(&check.span.base).into_iter().flatten();
            let mut candidates = known.clone().rev().take(WINDOW).chain(known.take(1));
            let granule = match candidates.find(|&&(seen_in, _)| cfg.dominates(seen_in, block)) {
                Some(&(_, start)) => Some(start),
                None => plan
                    .bases
                    .terms(check.span.base)
                    .iter()
                    .all(is_aligned)
                    .then_some(0),
            };
            let phase = |start| {
                check
                    .span
                    .start
                    .wrapping_sub(start)
                    .rem_euclid(GRANULE_BYTES) as u8
            };
            check.phase = granule.map(phase);
        }
    }
}

fn is_aligned(term: &Term<'_>) -> bool {
    let alignment = match term.value.as_parameter() {
        Some((function, position)) => function.parameter_alignment(position),
        None if term.value.opcode() == Opcode::Load => 1,
        None => term.value.alignment(),
    };
    term.factor.wrapping_mul(alignment as i64) % GRANULE_BYTES == 0
}

/// Joins the checks of adjoining bytes on one source line, where the result needs no more probes.
pub fn merge(plan: &mut Plan<'_>) {
    for steps in &mut plan.steps {
        let mut merged: Vec<Step<'_>> = Vec::with_capacity(steps.len());
        for &step in &*steps {
            merged.push(step);
            let mut newest = merged.len() - 1;
            while let Some((other, both)) = find_partner(&merged, newest) {
                merged[other.min(newest)] = Step::Check(both);
                merged.remove(other.max(newest));
                newest = other.min(newest);
            }
        }
        *steps = merged;
    }
}

/// A check since the last barrier that can be joined with the one at `index`, and the result.
fn find_partner<'m>(steps: &[Step<'m>], index: usize) -> Option<(usize, Check<'m>)> {
    let check = steps[index].check()?;
    let recent = steps.iter().enumerate().rev().take(WINDOW);
    recent
        .map_while(|(at, step)| Some((at, step.check()?)))
        .find_map(|(at, other)| {
            let both = if at < index {
                join(other, check)
            } else {
                join(check, other)
            };
            Some((at, both?))
        })
}

fn join<'m>(first: &Check<'m>, second: &Check<'m>) -> Option<Check<'m>> {
    let (low, high) = if first.span.start < second.span.start {
        (first, second)
    } else {
        (second, first)
    };
    let span = Span {
        size: low.span.size + high.span.size,
        ..low.span
    };
    let piece = span.size.min(GRANULE as u64);
    let fits = low.alignment >= piece
        || low
            .phase
            .is_some_and(|phase| u64::from(phase) + piece <= GRANULE as u64);
    let joins = span.base == high.span.base
        && span.direction == high.span.direction
        && low.span.end() == high.span.start
        && INLINE_SIZES
            .iter()
            .any(|&size| u64::from(size) == span.size)
        && fits
        && first.open_loop == second.open_loop
        && first.same_lines(second);
    joins.then(|| Check {
        offset: first.offset + (span.start - first.span.start),
        span,
        alignment: low.alignment,
        phase: low.phase,
        ..*first
    })
}
