//! Checks that another check makes needless.
//!
//! With no release between two accesses, whatever races with the later also races with the earlier.
//! With no synchronisation at all between them, the reverse holds too.

use deadheat_layout::Direction;

use super::{
    cfg::Cfg,
    check::{Check, Span},
    loops::Loops,
    plan::{Plan, Step},
};
use crate::ir::Place;

/// How many checks are remembered at a point, which keeps the work linear.
const MEMORY: usize = 48;

/// Spans that are checked on every path to a point, or on every path from it. The newest is last.
#[derive(Clone, Default)]
struct Checked(Vec<Span>);

impl Checked {
    fn covers(&self, span: Span) -> bool {
        self.0.iter().any(|known| known.covers(span))
    }

    fn add(&mut self, span: Span) {
        if self.0.len() >= MEMORY {
            self.0.remove(0);
        }
        self.0.push(span);
    }

    fn common<'a>(mut paths: impl Iterator<Item = &'a Self>) -> Self {
        let first = paths.next().cloned().unwrap_or_default();
        paths.fold(first, |ours, theirs| {
            let mut both = Self(
                ours.0
                    .iter()
                    .copied()
                    .filter(|&span| theirs.covers(span))
                    .collect(),
            );
            for &span in &theirs.0 {
                if ours.covers(span) && !both.covers(span) {
                    both.add(span);
                }
            }
            both
        })
    }
}

/// Drops each check that earlier ones cover on every path, with no release since.
pub fn drop_covered(plan: &mut Plan<'_>, cfg: &Cfg<'_>, loops: &Loops) {
    let releases: Vec<_> = cfg
        .ids()
        .map(|block| plan.effects_of(block).releases)
        .collect();
    let mut at_end: Vec<Checked> = Vec::with_capacity(cfg.blocks.len());
    for block in cfg.ids() {
        let predecessors = &cfg.predecessors[block];
        let cycle_keeps_checks = || {
            let around = loops.innermost(block).filter(|_| loops.reducible);
            around.is_some_and(|id| !loops.all[id].blocks.iter().any(|&inner| releases[inner]))
        };
        let mut checked = Checked::default();
        if predecessors.iter().all(|&from| from < block) || cycle_keeps_checks() {
            checked = Checked::common(predecessors.iter().filter_map(|&from| at_end.get(from)));
        }
        plan.steps[block].retain(|step| match step {
            Step::Check(check) if checked.covers(check.span) => false,
            Step::Check(check) => {
                checked.add(check.span);
                true
            }
            Step::Barrier(effects) => {
                if effects.releases {
                    checked.0.clear();
                }
                true
            }
        });
        at_end.push(checked);
    }
}

/// Drops the check of each read that a write of the same bytes follows on every path.
pub fn drop_overwritten(plan: &mut Plan<'_>, cfg: &Cfg<'_>) {
    let mut at_start = vec![Checked::default(); cfg.blocks.len()];
    for block in cfg.ids().rev() {
        let steps = &mut plan.steps[block];
        check_updates_first(steps);
        // A block that is not done yet is the start of a cycle, and still promises nothing.
        let mut written =
            Checked::common(cfg.successors[block].iter().map(|&next| &at_start[next]));
        let mut later: Option<Check<'_>> = None;
        steps.reverse();
        steps.retain(|step| {
            // Whoever builds without optimisation would rather see both lines than save a check.
            if let Step::Check(check) = step
                && check
                    .before
                    .block()
                    .function()
                    .has(Place::Function, "optnone")
                && !later
                    .replace(*check)
                    .is_some_and(|later| later.same_lines(check))
            {
                written.0.clear();
            }
            match step {
                Step::Check(check) if check.span.direction == Direction::Read => {
                    return !written.covers(check.span);
                }
                Step::Check(check) => written.add(check.span),
                Step::Barrier(_) => written.0.clear(),
            }
            true
        });
        steps.reverse();
        at_start[block] = written;
    }
}

/// Puts the check of `x += y` before its load, so that the update can stay one instruction.
fn check_updates_first(steps: &mut [Step<'_>]) {
    for index in 1..steps.len() {
        if let [Step::Check(read), Step::Check(write)] = &mut steps[index - 1..=index]
            && read.span.direction == Direction::Read
            && write.span.direction == Direction::Write
            && write.span.covers(read.span)
            && read.address == write.address
            && read.same_lines(write)
        {
            write.before = read.before;
        }
    }
}
