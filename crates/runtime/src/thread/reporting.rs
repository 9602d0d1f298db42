//! From the conflicts that checks leave behind to the races that the host hears of.

use alloc::vec::Vec;

use deadheat_model::{Certainty, LockMode, predict::Section};

use super::Thread;
use super::labels::MAX_FRAMES;
use crate::bits;
use crate::detector::{Detector, History};
use crate::race::{Access, HeapBlock, HeldLock, Race};
use crate::shadow::Conflict;
use crate::stamp::{ContextId, Stamp};
use crate::verdicts::Pair;

impl Thread {
    /// Call with no lock of the runtime held.
    pub(super) fn report_races(&mut self) {
        self.excuse_conflicts();
        let mut conflicts = core::mem::take(&mut self.checker.conflicts);
        for conflict in conflicts.drain(..) {
            let Some(conflict) = self.judge_sharing(conflict) else {
                continue;
            };
            self.depend_on_racing_write(conflict.previous);
            (self.detector).report(conflict, |race| self.add_own_knowledge(conflict, race));
        }
        self.checker.conflicts = conflicts;
    }

    fn add_own_knowledge(&mut self, conflict: Conflict, race: &mut Race) {
        let detector = self.detector;
        if conflict.certainty == Certainty::Predicted {
            let describe = |Section { tick, hold }| {
                let lock = detector.held_lock(ContextId(hold.taken_at), Some(hold.lock));
                (detector.epochs.thread(tick.epoch()), lock)
            };
            race.swap = (self.sections_to_swap(conflict.previous)).map(|it| it.map(describe));
        }
        if conflict.certainty == Certainty::Observed && !race.after_free {
            race.last_order = self.last_order(conflict, race);
        }
        // If the access has only just been made, its callers are still there.
        let stack = &mut race.current.stack;
        if detector.settings.history == History::Site {
            let callers = self.callers(stack.frames[0], MAX_FRAMES);
            stack.truncated = callers.is_empty() || callers.len() == MAX_FRAMES;
            stack.frames.extend(callers);
        }
    }
}

impl Detector {
    fn report(&self, conflict: Conflict, complete: impl FnOnce(&mut Race)) {
        let part = 1 << conflict.extent.part_order;
        let minded = (bits::members(conflict.parts)
            .map(|index| conflict.extent.start + index * part))
        .filter(|&start| self.host.minds_race_on(start..start + part));
        let Some(address) = minded.min() else { return };
        let stamps = [conflict.current, conflict.previous].map(|it| self.epochs.untwinned(it));
        let after_free = stamps[1] != conflict.previous;
        if after_free && self.heap.is_in_use(address) {
            return;
        }
        let pair = Pair::new(
            stamps.map(|stamp| self.contexts.site_address(stamp.context())),
            stamps.map(|stamp| stamp.context()),
            conflict.certainty,
        );
        if self.races.lock().count(pair, address) {
            return;
        }
        let _one_at_a_time = self.reporting.lock();
        // The thread before us may have had the same race.
        if self.races.lock().count(pair, address) {
            return;
        }
        let [current, previous] = stamps.map(|stamp| self.describe(stamp));
        let mut race = Race {
            address,
            current,
            previous,
            heap_block: self.heap_block(address),
            after_free,
            certainty: conflict.certainty,
            swap: None,
            last_order: None,
        };
        complete(&mut race);
        let verdict = self.host.race(self, &race);
        self.races.lock().settle(pair, verdict);
    }

    fn describe(&self, stamp: Stamp) -> Access {
        let thread = self.thread_of(stamp.epoch());
        let context = self.contexts.get(stamp.context());
        let history = self
            .registry
            .lock()
            .details
            .get(&thread.0)
            .and_then(|d| d.locks.clone());
        let locks = context.locks.iter().enumerate().map(|(position, &id)| {
            let taken_since = context.locks[position + 1..]
                .iter()
                .filter(|&&later| later == id);
            let remembered = || {
                history
                    .as_ref()?
                    .taken(id, stamp.epoch())
                    .nth(taken_since.count())
            };
            self.held_lock(id, self.contexts.only_lock(id).or_else(remembered))
        });
        Access {
            kind: context.description.kind,
            size: context.description.size.map(usize::from),
            thread,
            locks: locks.collect::<Vec<_>>(),
            stack: context.stack,
            via: context.description.site.via.copied(),
        }
    }

    pub(super) fn held_lock(&self, taken_at: ContextId, address: Option<usize>) -> HeldLock {
        let taken = self.contexts.get(taken_at);
        HeldLock {
            address,
            mode: taken.description.lock_mode.unwrap_or(LockMode::Exclusive),
            taken_at: taken.stack,
            via: taken.description.site.via.copied(),
        }
    }

    pub fn heap_block(&self, address: usize) -> Option<HeapBlock> {
        let block = self.heap.find(address)?;
        let context = self.contexts.get(block.context);
        Some(HeapBlock {
            start: block.start,
            size: block.size,
            thread: block.thread,
            allocated_at: context.stack,
            via: context.description.site.via.copied(),
        })
    }
}
