//! Tells what last did order the two threads of a race, from what is on record for other ends.

use core::iter;

use deadheat_model::Epoch;

use super::Thread;
use crate::race::{LastOrder, Race, ThreadId};
use crate::shadow::Conflict;

impl Thread {
    pub(super) fn last_order(&self, conflict: Conflict, race: &Race) -> Option<LastOrder> {
        let detector = self.detector;
        // A task's epochs and its creation are not kept where a thread's are.
        if race.current.thread != self.id || detector.roster.lock().is_in_use() {
            return None;
        }
        let (other, mut latest) = (race.previous.thread, None);
        self.checker.clock.visit(|tick| {
            if tick.epoch() != Epoch::ORIGIN && detector.epochs.thread(tick.epoch()) == other {
                latest = latest.max(Some(tick.epoch()));
            }
        });
        let Some(released) = latest else {
            return Some(LastOrder::Nothing);
        };
        if self.descends_from(released) {
            return Some(LastOrder::Creation);
        }
        // The log may have been checked on the way into an acquire, which came after the access.
        if self.checker.clock.has_news() || released >= conflict.previous.epoch() {
            return None;
        }
        let lock = self.lock_handed_over(other, released, conflict.current.epoch());
        Some(lock.unwrap_or(LastOrder::Other))
    }

    /// Whether the end of `epoch` created this thread or an ancestor.
    fn descends_from(&self, epoch: Epoch) -> bool {
        let records = &self.detector.registry.lock().records;
        let record = |thread: ThreadId| records.get(thread.0 as usize);
        iter::successors(record(self.id), |child| record(child.created?.0))
            .any(|ancestor| ancestor.created_in == Some(epoch))
    }

    /// A lock that `other` took in the epoch `released`, and that this thread has taken by `now`.
    fn lock_handed_over(&self, other: ThreadId, released: Epoch, now: Epoch) -> Option<LastOrder> {
        let registry = self.detector.registry.lock();
        let theirs = registry.details.get(&other.0)?.locks.clone()?;
        drop(registry);
        let ours = self.lock_history.as_ref()?;
        let (lock, stamp) = (theirs.latest_first()).find(|(_, it)| it.epoch() == released)?;
        let is_taken = (ours.latest_first()).any(|(it, stamp)| it == lock && stamp.epoch() <= now);
        is_taken.then(|| LastOrder::Lock(self.detector.held_lock(stamp.context(), Some(lock))))
    }
}
