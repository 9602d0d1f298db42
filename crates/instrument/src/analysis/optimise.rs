//! The order of the optimisations.

use super::{cfg::Cfg, hoisting, loops::Loops, neighbours, plan::Plan, redundancy};
use crate::settings::Optimisations;

pub fn optimise<'m>(plan: &mut Plan<'m>, cfg: &Cfg<'m>, chosen: Optimisations) {
    if plan.checks().next().is_none() {
        return;
    }
    let loops = Loops::of(cfg);
    // First, since checks that are about to go are witnesses of alignment too.
    if chosen.contains(Optimisations::OFFSETS) {
        neighbours::find_phases(plan, cfg);
    }
    if chosen.contains(Optimisations::OVERWRITTEN) {
        redundancy::drop_overwritten(plan, cfg);
    }
    if chosen.contains(Optimisations::COVERED) {
        redundancy::drop_covered(plan, cfg, &loops);
    }
    if chosen.contains(Optimisations::LOOPS) {
        hoisting::hoist(plan, cfg, &loops);
    }
    if chosen.contains(Optimisations::MERGE) {
        neighbours::merge(plan);
    }
}
