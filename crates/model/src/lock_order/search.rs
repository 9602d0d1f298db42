//! Looks for a cycle through a new witness, among the locks of its rank.

use alloc::{collections::VecDeque, vec, vec::Vec};

use super::node::Nodes;
use super::witness::Witness;
use super::{Cycle, Edge, Harmless, Lineage, Lock, Map, Set};

pub(super) struct Search<'a> {
    pub nodes: &'a Nodes,
    pub lineage: &'a Lineage,
    pub new: &'a Witness,
    /// The steps that may be taken. Those that would close the cycle are free.
    pub credit: &'a mut usize,
}

impl<'a> Search<'a> {
    /// The witnesses that hold `lock`, first those that close the cycle.
    fn onward(&self, lock: Lock) -> impl Iterator<Item = &'a Witness> + use<'a> {
        let (goal, after) = (self.new.held.lock, &self.nodes[&lock].after);
        let others = after.iter().filter(move |&(&next, _)| next != goal);
        let edges = after
            .get(&goal)
            .into_iter()
            .chain(others.map(|(_, edge)| edge));
        edges.flatten()
    }

    /// Pays for a step that does not close the cycle, and says whether it could lead back.
    fn may_go_to(&mut self, lock: Lock) -> Option<bool> {
        *self.credit = self.credit.checked_sub(1)?;
        Some(self.nodes[&lock].rank == self.nodes[&self.new.held.lock].rank)
    }

    /// A cycle that can deadlock.
    pub fn harmful(&mut self) -> Option<Cycle> {
        let new = self.new;
        let mut path = vec![(new, self.onward(new.taken.lock))];
        // The witnesses on the path, less those that say nothing new of a deep nest.
        let mut heads = vec![new];
        let mut on_path = Set::from_iter([new.taken.lock]);
        while let Some((last, choices)) = path.last_mut() {
            let last = *last;
            let Some(next) = choices.next() else {
                heads.pop_if(|head| core::ptr::eq(*head, last));
                on_path.remove(&last.taken.lock);
                path.pop();
                continue;
            };
            let closes = next.taken.lock == new.held.lock;
            if !closes && (!self.may_go_to(next.taken.lock)? || on_path.contains(&next.taken.lock))
            {
                continue;
            }
            let goes_on = last.leads_to(next);
            let is_head = !goes_on || last.gates.is_some();
            let fits = match goes_on {
                true => !is_head || self.may_overlap_others(&heads, next),
                false => last.would_wait_for(next) && self.may_join(&heads, next),
            };
            if !fits {
                continue;
            }
            if !closes {
                heads.extend(is_head.then_some(next));
                on_path.insert(next.taken.lock);
                path.push((next, self.onward(next.taken.lock)));
            } else if match next.stretch.thread == new.stretch.thread {
                true => heads.len() > 1 && next.leads_to(new),
                false => next.would_wait_for(new),
            } {
                let steps = path.iter().skip(1).map(|(witness, _)| *witness);
                return Some(cycle(steps.chain([next, new]), None));
            }
        }
        None
    }

    /// The new witness may be the end of a deep nest. Its start is then the last step to be found.
    fn may_join(&self, heads: &[&Witness], next: &Witness) -> bool {
        let is_ours = |witness: &Witness| witness.stretch.thread == self.new.stretch.thread;
        let is_last_step = heads[1..].last().is_some_and(|head| is_ours(head));
        let is_free = match is_ours(next) {
            true => next.link.is_some() && heads.len() > 1,
            false => (heads.iter()).all(|head| head.stretch.thread != next.stretch.thread),
        };
        is_free && !is_last_step && self.may_overlap_others(heads, next)
    }

    fn may_overlap_others(&self, heads: &[&Witness], next: &Witness) -> bool {
        (heads.iter().map(|head| head.apart_from(next, self.lineage)))
            .all(|reason| matches!(reason, None | Some(Harmless::SameThread)))
    }

    /// A shortest cycle of any kind.
    pub fn any(&mut self) -> Option<Cycle> {
        let (start, goal) = (self.new.taken.lock, self.new.held.lock);
        let mut reached_by: Map<Lock, &Witness> = Map::from_iter([(start, self.new)]);
        let mut pending = VecDeque::from([start]);
        while !reached_by.contains_key(&goal) {
            for next in self
                .onward(pending.pop_front()?)
                .filter(|next| next.may_block)
            {
                let lock = next.taken.lock;
                if lock == goal {
                    reached_by.insert(lock, next);
                    break;
                }
                if self.may_go_to(lock)? && !reached_by.contains_key(&lock) {
                    reached_by.insert(lock, next);
                    pending.push_back(lock);
                }
            }
        }
        let mut steps = vec![self.new];
        while let Some(step) = steps.last().filter(|step| step.held.lock != start) {
            steps.push(reached_by[&step.held.lock]);
        }
        steps.reverse();
        Some(cycle(steps.iter().copied(), Some(self.excuse(&steps))))
    }

    fn excuse(&self, steps: &[&Witness]) -> Harmless {
        let mut pairs = (steps.iter().enumerate())
            .flat_map(|(index, a)| steps[..index].iter().map(move |b| (a, b)));
        let apart = pairs.find_map(|(a, b)| a.apart_from(b, self.lineage));
        apart.unwrap_or(Harmless::OnlyReaders)
    }
}

/// Joins the links of each deep nest into one edge.
fn cycle<'a>(steps: impl Iterator<Item = &'a Witness>, harmless: Option<Harmless>) -> Cycle {
    let steps: Vec<_> = steps.collect();
    let edges = steps.chunk_by(|a, b| a.leads_to(b)).map(|nest| Edge {
        thread: nest[0].stretch.thread,
        held: nest[0].held,
        taken: nest[nest.len() - 1].taken,
    });
    Cycle {
        edges: edges.collect(),
        harmless,
    }
}
