//! Moving checks out of loops.
//!
//! In a loop that does not synchronise, all accesses carry the same clock, so it does not matter when
//! they are checked. It does matter that exactly those are checked which run.

use super::{
    cfg::{BlockId, Cfg},
    check::Check,
    effects::Effects,
    evolution::{Affine, SimpleLoop, TripCount},
    linear::{Linear, Term},
    loops::{LoopId, Loops},
    plan::{Plan, Step},
    sweep::{self, CountedLoop, OpenLoop, Sweep},
    trail::{self, Trail, TrailedLoop},
};
use crate::ir::Block;

/// A call costs about as much as this many inline checks.
const CHECKS_IN_A_CALL: u64 = 12;
/// How far an open loop goes under its own checks: so many bytes, and at least so many iterations.
const OPEN_LOOP_START: (u64, u64) = (128, 8);
/// The most sweeps times exits of an open loop, each of which is some code.
const OPEN_LOOP_CALLS: usize = 12;
/// The same for the pieces of its trails.
const TRAIL_CALLS: usize = 32;
/// How many groups an access is compared with.
const WINDOW: usize = 64;

pub fn hoist<'m>(plan: &mut Plan<'m>, cfg: &Cfg<'m>, loops: &Loops) {
    if !loops.reducible {
        return;
    }
    // For each loop, whether an inner loop is not sure to end.
    let mut may_stall = vec![false; loops.all.len()];
    for (id, body) in loops.all.iter().enumerate() {
        let simple = SimpleLoop::new(cfg, body);
        let trips = simple.and_then(|simple| simple.trip_count());
        if let Some(parent) = body.parent {
            may_stall[parent] |= may_stall[id] || trips.is_none();
        }
        let Some(simple) = simple else { continue };
        let effects = body
            .blocks
            .iter()
            .fold(Effects::NONE, |all, &block| all | plan.effects_of(block));
        if effects.releases {
            continue;
        }
        let mut hoister = Hoister {
            plan,
            simple,
            loops,
            id,
            exits: body.exits(cfg),
        };
        let runs_through = effects == Effects::NONE && !may_stall[id];
        hoister.hoist_invariants(runs_through);
        if !(runs_through || effects == Effects::NONE && !hoister.may_poll()) {
            continue;
        }
        match trips {
            Some(trips) if runs_through => hoister.sweep_counted(trips),
            _ => hoister.sweep_open(),
        }
        hoister.follow_trails();
    }
}

struct Hoister<'a, 'm> {
    plan: &'a mut Plan<'m>,
    simple: SimpleLoop<'a, 'm>,
    loops: &'a Loops,
    id: LoopId,
    exits: Vec<(BlockId, BlockId)>,
}

/// The accesses of one source line and direction whose addresses move together.
struct Group<'m, B = Affine<'m>> {
    leader: Check<'m>,
    /// How they move.
    base: B,
    /// Each access's block, and its index in that block's steps.
    members: Vec<(BlockId, usize)>,
}

impl<'m> Hoister<'_, 'm> {
    /// The blocks that run once in each complete iteration.
    fn spine(&self) -> Vec<BlockId> {
        let SimpleLoop {
            cfg, body, latch, ..
        } = self.simple;
        let once = |&block: &BlockId| {
            self.loops.innermost(block) == Some(self.id) && cfg.dominates(block, latch)
        };
        body.blocks.iter().copied().filter(once).collect()
    }

    /// Whether the loop may wait for another thread or a device, and so for ever.
    fn may_poll(&self) -> bool {
        let blocks = self
            .simple
            .body
            .blocks
            .iter()
            .map(|&block| self.simple.cfg.blocks[block]);
        blocks
            .flat_map(|block| block.instructions())
            .any(|instruction| instruction.is_volatile())
    }

    /// Checks once, before the loop, the fixed addresses that its first iteration surely reaches.
    fn hoist_invariants(&mut self, runs_through: bool) {
        let SimpleLoop {
            cfg,
            body,
            preheader,
            ..
        } = self.simple;
        let before = cfg.blocks[preheader].terminator();
        let mut hoisted = Vec::new();
        for block in self.spine() {
            let precedes_exits = || {
                self.exits
                    .iter()
                    .all(|&(from, _)| cfg.dominates(block, from))
            };
            let mut sure = block == body.header || runs_through && precedes_exits();
            self.plan.steps[block].retain(|step| match step {
                Step::Check(check) if sure && self.simple.is_invariant(check.address) => {
                    hoisted.push(Step::Check(Check { before, ..*check }));
                    false
                }
                Step::Check(_) => true,
                Step::Barrier(_) => {
                    sure = false;
                    true
                }
            });
        }
        self.plan.steps[preheader].extend(hoisted);
    }

    fn affine_groups(&self, across_blocks: bool) -> Vec<Group<'m>> {
        self.groups(across_blocks, |terms| {
            (self.simple.evolution(terms, 0)).filter(|base| base.step != 0)
        })
    }

    fn groups<B>(
        &self,
        across_blocks: bool,
        movement: impl Fn(&[Term<'m>]) -> Option<B>,
    ) -> Vec<Group<'m, B>> {
        let mut groups: Vec<Group<'m, B>> = Vec::new();
        for block in self.spine() {
            for (index, step) in self.plan.steps[block].iter().enumerate() {
                let Some(check) = step.check() else { continue };
                let fits = |group: &&mut Group<'m, B>| {
                    group.leader.span.base == check.span.base
                        && group.leader.span.direction == check.span.direction
                        && (across_blocks || group.members[0].0 == block)
                        && group.leader.same_lines(check)
                };
                if let Some(group) = groups.iter_mut().rev().take(WINDOW).find(fits) {
                    group.members.push((block, index));
                } else if let Some(base) = movement(self.plan.bases.terms(check.span.base)) {
                    groups.push(Group {
                        leader: *check,
                        base,
                        members: vec![(block, index)],
                    });
                }
            }
        }
        groups
    }

    /// The loop around this one, if all its iterations are in one epoch.
    fn quiet_parent(&self) -> Option<SimpleLoop<'_, 'm>> {
        let parent = &self.loops.all[self.simple.body.parent?];
        let releases = parent
            .blocks
            .iter()
            .any(|&block| self.plan.effects_of(block).releases);
        SimpleLoop::new(self.simple.cfg, parent).filter(|_| !releases)
    }

    /// The sweeps that stand for a group, if they are cheaper than its checks.
    ///
    /// The runtime pays for each element of a sweep with gaps, unless it has just seen the same one.
    fn sweeps(&self, group: &Group<'m>, allows_gaps: bool) -> Option<Vec<Sweep<'m>>> {
        let members = || {
            group
                .members
                .iter()
                .filter_map(|&(block, index)| self.plan.steps[block][index].check())
        };
        let pieces = members()
            .map(|check| (check.span.start, check.span.size))
            .collect();
        let alignment = members().map(|check| check.alignment).min()?;
        let sweep = |((start, size), stride, per_iteration): (sweep::Piece, i64, u64)| {
            let mut first = Linear::clone(&group.base.start);
            first.add_constant(start, 1);
            let (direction, location) = (group.leader.span.direction, group.leader.location);
            let sweep = Sweep {
                first,
                size,
                stride,
                per_iteration,
                alignment,
                direction,
                location,
            };
            (sweep.is_dense() || allows_gaps).then_some(sweep)
        };
        sweep::arrange(pieces, group.base.step)
            .into_iter()
            .map(sweep)
            .collect()
    }

    fn sweep_counted(&mut self, trips: TripCount<'m>) {
        let mut sweeps = Vec::new();
        let mut replaced = Vec::new();
        let (parent, distance) = (self.quiet_parent(), trips.distance());
        for group in self.affine_groups(true) {
            let mut terms = distance.terms.iter().chain(&group.base.start.terms);
            let repeats =
                parent.is_some_and(|parent| terms.all(|term| parent.is_invariant(term.value)));
            let Some(found) = self.sweeps(&group, repeats) else {
                continue;
            };
            let checks = trips
                .estimate()
                .unwrap_or(u64::MAX)
                .saturating_mul(group.members.len() as u64);
            if checks > CHECKS_IN_A_CALL * found.len() as u64 {
                sweeps.extend(found);
                replaced.extend(group.members);
            }
        }
        self.remove_checks(replaced);
        if !sweeps.is_empty() {
            let before = self.simple.cfg.blocks[self.simple.preheader].terminator();
            self.plan.counted_loops.push(CountedLoop {
                before,
                trips,
                sweeps,
            });
        }
    }

    fn remove_checks(&mut self, mut places: Vec<(BlockId, usize)>) {
        places.sort_unstable();
        for (block, index) in places.into_iter().rev() {
            self.plan.steps[block].remove(index);
        }
    }

    /// The blocks that the loop leaves to, if it has any and nothing else leads there.
    fn own_exits(&self) -> Option<Vec<Block<'m>>> {
        let SimpleLoop { cfg, body, .. } = self.simple;
        let mut exits: Vec<_> = self.exits.iter().map(|&(_, to)| to).collect();
        exits.sort_unstable();
        exits.dedup();
        let only_from_loop =
            |&exit: &BlockId| (cfg.predecessors[exit].iter()).all(|&from| body.contains(from));
        (!exits.is_empty() && exits.iter().all(only_from_loop))
            .then(|| exits.into_iter().map(|exit| cfg.blocks[exit]).collect())
    }

    /// The blocks that can leave the loop before `block` has run in that iteration.
    fn leaving_before(&self, block: BlockId) -> Vec<Block<'m>> {
        let cfg = self.simple.cfg;
        let sources = self.exits.iter().map(|&(from, _)| from);
        let early = sources.filter(|&from| !cfg.dominates(block, from));
        early.map(|from| cfg.blocks[from]).collect()
    }

    fn follow_trails(&mut self) {
        let Some(exits) = self.own_exits() else {
            return;
        };
        let (mut trails, mut replaced, mut calls) = (Vec::new(), Vec::new(), 0);
        for group in self.groups(false, |terms| trail::likely_step(&self.simple, terms)) {
            let check = |&(block, index): &(BlockId, usize)| self.plan.steps[block][index].check();
            let checks: Vec<_> = group.members.iter().filter_map(check).copied().collect();
            let early = self.leaving_before(group.members[0].0);
            if let Some(trail) = Trail::new(&checks, group.base, early)
                && calls + trail.pieces.len() * exits.len() <= TRAIL_CALLS
            {
                calls += trail.pieces.len() * exits.len();
                trails.push(trail);
                replaced.extend(group.members);
            }
        }
        self.remove_checks(replaced);
        if !trails.is_empty() {
            let blocks = &self.simple.cfg.blocks;
            self.plan.trailed_loops.push(TrailedLoop {
                header: blocks[self.simple.body.header],
                preheader: blocks[self.simple.preheader],
                exits,
                trails,
            });
        }
    }

    fn sweep_open(&mut self) {
        let SimpleLoop {
            cfg,
            body,
            preheader,
            ..
        } = self.simple;
        let Some(exits) = self.own_exits() else {
            return;
        };
        let (start_bytes, mut checked_iterations) = OPEN_LOOP_START;
        let mut sweeps = Vec::new();
        for group in self.affine_groups(false) {
            let affordable =
                |found: &Vec<_>| (sweeps.len() + found.len()) * exits.len() <= OPEN_LOOP_CALLS;
            let Some(found) = self.sweeps(&group, false).filter(affordable) else {
                continue;
            };
            let early = self.leaving_before(group.members[0].0);
            sweeps.extend(found.into_iter().map(|sweep| (sweep, early.clone())));
            checked_iterations =
                checked_iterations.max(start_bytes / group.base.step.unsigned_abs());
            for (block, index) in group.members {
                if let Step::Check(check) = &mut self.plan.steps[block][index] {
                    check.open_loop = Some(self.plan.open_loops.len());
                }
            }
        }
        if !sweeps.is_empty() {
            self.plan.open_loops.push(OpenLoop {
                header: cfg.blocks[body.header],
                preheader: cfg.blocks[preheader],
                checked_iterations,
                exits,
                sweeps,
            });
        }
    }
}
