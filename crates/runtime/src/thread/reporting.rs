//! From the conflicts that checks leave behind to the races that the host hears of.

use alloc::vec::Vec;

use deadheat_model::LockMode;

use super::Thread;
use crate::bits;
use crate::detector::Detector;
use crate::race::{Access, HeapBlock, HeldLock, Race};
use crate::shadow::Conflict;
use crate::stamp::Stamp;
use crate::verdicts::Pair;

impl Thread {
    /// Call with no lock of the runtime held.
    pub(super) fn report_races(&mut self) {
        for conflict in self.checker.conflicts.drain(..) {
            self.detector.report(conflict);
        }
    }
}

impl Detector {
    fn report(&self, conflict: Conflict) {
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
        let race = Race {
            address,
            current,
            previous,
            heap_block: self.heap_block(address),
            after_free,
        };
        let verdict = self.host.race(self, &race);
        self.races.lock().settle(pair, verdict);
    }

    fn describe(&self, stamp: Stamp) -> Access {
        let thread = self.epochs.thread(stamp.epoch());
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
            let taken = self.contexts.get(id);
            HeldLock {
                address: self.contexts.only_lock(id).or_else(remembered),
                mode: taken.description.lock_mode.unwrap_or(LockMode::Exclusive),
                taken_at: taken.stack,
                via: taken.description.site.via.copied(),
            }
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
