//! What a program's annotations tell of its queues, its memory and its known races.

use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::{Ending, SyncClock};

use super::{Entered, Thread};
use crate::detector::Detector;
use crate::excuses::Expectation;
use crate::memory::ADDRESS_LIMIT;
use crate::sync::Trait;

/// Without what no program can address.
fn real(range: Range<usize>) -> Option<Range<usize>> {
    Some(range.start..range.end.min(ADDRESS_LIMIT)).filter(|range| !range.is_empty())
}

impl Thread {
    /// All that the thread has done comes before the [`Self::queue_get`] that takes this item.
    pub fn queue_put(&mut self, queue: usize) {
        self.releasing(queue, |thread, state| {
            let mut item = SyncClock::default();
            thread.checker.clock.release(&mut item);
            state.extra.get_or_insert_default().queue.push_back(item);
        });
    }

    pub fn queue_get(&mut self, queue: usize) {
        let oldest = (self.detector.syncs.find(queue))
            .and_then(|object| object.lock().extra.as_mut()?.queue.pop_front());
        if let Some(item) = oldest {
            self.flush();
            self.checker.clock.acquire(&item);
        }
    }

    /// Unlike [`Self::forget_sync`], it spares a lock that is the queue's first member.
    pub fn queue_clear(&mut self, queue: usize) {
        if let Some(object) = self.detector.syncs.find(queue)
            && let Some(extra) = &mut object.lock().extra
        {
            extra.queue.clear();
        }
    }

    /// Undoes [`Self::make_lock_order`].
    pub fn stop_lock_order(&mut self, lock: usize) {
        if let Some(object) = self.detector.syncs.find(lock)
            && let Some(extra) = &mut object.lock().extra
        {
            extra.orders = false;
        }
    }

    /// A release that an annotation tells of. A relaxed store to `address` often follows.
    pub fn release_annotated(&mut self, address: usize) {
        self.releasing(address, |thread, state| {
            state.facts.add(Trait::Annotated);
            thread.checker.clock.release(&mut state.clock);
        });
    }

    /// The same, for one that takes the place of the earlier ones.
    pub fn release_alone(&mut self, address: usize) {
        self.releasing(address, |thread, state| {
            state.facts.add(Trait::Annotated);
            thread.checker.clock.release_alone(&mut state.clock);
        });
    }

    /// Races on these bytes are not reported until they are freed. With no size, races on the
    /// variable at `start`.
    pub fn excuse_races(&mut self, start: usize, size: Option<usize>) {
        let Some(range) = real(start..start.saturating_add(size.unwrap_or(1))) else {
            return;
        };
        let detector = self.detector;
        detector.excuses.edit(|lists| {
            *lists.benign.entry(range.clone(), &detector.syncs) |= size.is_none();
            self.sync_object(range.end - 1);
        });
    }

    pub fn expect_race(&mut self, expectation: Expectation) {
        let excuses = &self.detector.excuses;
        excuses.edit(|lists| lists.expected.push((expectation, false)));
    }

    /// All that the thread has done comes before any later access to these bytes.
    pub fn publish(&mut self, range: Range<usize>) {
        let Some(range) = real(range) else { return };
        self.flush();
        let detector = self.detector;
        detector.excuses.edit(|lists| {
            let clock = lists.published.entry(range.clone(), &detector.syncs);
            self.checker.clock.release(clock);
            self.sync_object(range.end - 1);
        });
        self.tick();
    }

    pub(super) fn excuse_conflicts(&mut self) {
        let Detector {
            excuses,
            epochs,
            syncs,
            ..
        } = self.detector;
        if self.checker.conflicts.is_empty() || excuses.is_empty() {
            return;
        }
        for index in 0..self.checker.conflicts.len() {
            self.depend_on_racing_write(self.checker.conflicts[index].previous);
        }
        let published = excuses.apply(&mut self.checker.conflicts, epochs, syncs);
        if !published.is_empty() {
            self.checker.clock.acquire(&published);
        }
    }

    /// Makes a paused thread log its next accesses, although it has made the same in this epoch.
    fn check_afresh(&mut self) {
        self.relock.give_up();
        self.filter.forget_marks();
    }
}

impl Entered {
    /// Ends all expectations, and gives those that no race has met.
    pub fn take_missed_races(&mut self) -> Vec<Expectation> {
        let excuses = &self.detector.excuses;
        if excuses.is_empty() {
            return Vec::new();
        }
        self.flush_all();
        let expected = excuses.edit(|lists| core::mem::take(&mut lists.expected));
        let missed = expected.into_iter().filter(|(_, has_come)| !has_come);
        missed.map(|(expectation, _)| expectation).collect()
    }

    /// Forgets the past accesses to these bytes. Locks and atomics there keep their order.
    pub fn renew_memory(&mut self, range: Range<usize>) {
        let Some(range) = real(range) else { return };
        self.gather_accesses(range.clone());
        self.forget_accesses(range);
    }

    pub fn unpublish(&mut self, range: Range<usize>) {
        let Some(range) = real(range) else { return };
        self.renew_memory(range.clone());
        let excuses = &self.detector.excuses;
        excuses.edit(|lists| lists.published.remove_within(range));
    }

    /// A garbage collector moves an object, with its past accesses and its atomics' order. The two
    /// places may overlap.
    pub fn move_memory(&mut self, from: Range<usize>, to: usize) {
        let (shadow, syncs) = (&self.detector.shadow, &self.detector.syncs);
        let (target, offset) = (to..to + from.len(), to.wrapping_sub(from.start));
        self.gather_accesses(from.clone());
        self.gather_accesses(target.clone());
        let records = shadow.copy_records(&mut self.checker, from.clone());
        let objects: Vec<_> = (syncs.within(from.clone()))
            .map(|object| (object.address(), core::mem::take(&mut object.lock().clock)))
            .collect();
        self.forget(from);
        self.forget(target);
        shadow.add_records(&mut self.checker, records, offset);
        for (address, clock) in objects {
            self.sync_object(address.wrapping_add(offset)).lock().clock = clock;
        }
    }

    /// Puts all accesses to `range` so far into the shadow, from the logs and the sync objects that
    /// hold them. The order that an annotation speaks of is one that has not emptied the logs.
    fn gather_accesses(&mut self, range: Range<usize>) {
        let has_logged = |other: &super::ThreadHandle| {
            other.control().logged().iter().any(|entry| {
                let start = entry.address.load(Relaxed);
                start < range.end && range.start < start + entry.size.load(Relaxed) as usize
            })
        };
        if self.others().iter().any(has_logged) {
            self.visit_others(|_, other| other.check_afresh());
        }
        self.forget_logged(range.clone());
        for object in self.detector.syncs.within(range) {
            self.return_uses(object.address());
        }
    }

    /// Forgets all past accesses, and frees the memory that they took.
    pub fn flush_state(&mut self) {
        self.forget_all_accesses();
        self.visit_others(|_, other| other.check_afresh());
    }

    /// Switches the checking of accesses on or off, for every thread.
    pub fn switch_detection(&mut self, on: bool) {
        self.detector.switched_off.store(!on, Relaxed);
        self.visit_others(|_, other| other.show_ignoring());
        self.show_ignoring();
    }

    /// Shows the host every access from here on, as [`Settings::watch`](crate::Settings) does.
    pub fn begin_watching(&mut self) {
        self.visit_others(|_, other| other.check_afresh());
        self.check_afresh();
        self.detector.watching.store(true, Relaxed);
    }

    /// All that any thread has done so far comes before what this one does next.
    pub fn follow_all_threads(&mut self) {
        self.visit_others(|this, other| {
            let past = other.release_all();
            other.end_segment(Ending::Release);
            other.advance_clock();
            other.check_afresh();
            this.checker.clock.acquire(&past);
        });
        // No clock can learn the end of a thread that was never joined.
        let (detector, id) = (self.detector, self.id);
        let registry = detector.registry.lock();
        let ended = registry.records.iter().map(|it| it.finished).collect();
        drop(registry);
        (detector.excuses).edit(|lists| lists.outlived.insert(id, ended));
    }
}
