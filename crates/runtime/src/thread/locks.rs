//! Locks, barriers, and plain release and acquire on an address.

use alloc::sync::Arc;

use bytemuck::Zeroable;
use deadheat_model::{AccessKind, Ending, LockMode, Strength};

use super::Thread;
use crate::history::{Description, LockHistory};
use crate::site::Site;
use crate::stamp::{ContextId, Label, Stamp};
use crate::sync::{Facts, SyncObject, SyncState};
use crate::workspace::Shape;

#[derive(Clone, Copy)]
pub(super) struct Held {
    pub address: usize,
    pub mode: LockMode,
    pub context: ContextId,
}

impl Held {
    /// Its share of the lock signature.
    #[inline]
    fn signature(self) -> u32 {
        let spread = u64::from(self.context.0).wrapping_mul(crate::bits::SPREAD);
        ((spread ^ spread >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
    }
}

impl Thread {
    /// Call after the lock is taken. Taking it reads the lock, which races with its destruction.
    /// Gives what was known of it before.
    pub fn lock(&mut self, site: Site, address: usize, mode: LockMode) -> Facts {
        self.detector.syncs.prefetch(address);
        let kind = AccessKind::AtomicRead;
        let label = self.label(Description {
            site,
            kind,
            size: None,
            lock_mode: Some(mode),
        });
        self.flush();
        if let Some(modes) = &self.detector.modes {
            self.tick_before_lock(address, mode);
            if modes.facts.is_unchecked(label.context()) || self.ignores(kind) {
                self.make_lock_order(address);
            }
        }
        let object = self.sync_object(address);
        self.check_initialised(object, address, label);
        let mut state = object.lock();
        let before = state.facts.add_holder();
        self.acquire_lock(&state, mode);
        if mode == LockMode::Exclusive {
            self.note_relock(address, state.version());
            self.record_use(&mut state.uses, label, address, 1);
            drop(state);
        } else {
            drop(state);
            self.read_lock_word(address, label);
        }
        let held = Held {
            address,
            mode,
            context: label.context(),
        };
        self.held.push(held);
        self.control()
            .lock_signature
            .update(|sum| sum.wrapping_add(held.signature()));
        self.remember_lock(address, self.stamp(label));
        before
    }

    #[inline(always)]
    fn acquire_lock(&mut self, state: &SyncState, mode: LockMode) {
        let clock = &mut self.checker.clock;
        let Some(extra) = &state.extra else {
            return clock.acquire_lock(&state.clock);
        };
        let readers = (mode == LockMode::Exclusive).then_some(&extra.readers);
        for released in [&state.clock].into_iter().chain(readers) {
            match extra.orders {
                true => clock.acquire(released),
                false => clock.acquire_lock(released),
            }
        }
    }

    /// From now on the lock orders threads in every mode, as it does in the default one.
    pub fn make_lock_order(&mut self, address: usize) {
        if self.detector.modes.is_some() {
            let mut state = self.sync_object(address).lock();
            state.extra.get_or_insert_default().orders = true;
        }
    }

    /// Call before a condition variable is signalled.
    #[inline]
    pub fn signal(&mut self, condition: usize) {
        if self.detector.modes.is_some() && !self.checker.clock.predicts() {
            self.release(condition);
        }
    }

    /// Call when a wait has ended by a signal and has its mutex again. Where locks do not order,
    /// this must.
    #[inline]
    pub fn woken(&mut self, condition: usize, mutex: usize) {
        if self.detector.modes.is_some() {
            let predicts = self.checker.clock.predicts();
            self.acquire(if predicts { mutex } else { condition });
        }
    }

    /// Until a lock has ordered this thread once, it cannot vouch for its own initialisation.
    #[inline]
    fn check_initialised(&mut self, object: &SyncObject, address: usize, label: Label) {
        if !self.ignores(AccessKind::AtomicRead)
            && !self.checker.clock.knows(object.first_release())
        {
            self.check_range(address..address + 1, label);
            // The read after the acquire takes its place. This one would outlast all others.
            let stamp = self.stamp(label);
            self.detector
                .shadow
                .exchange(&mut self.checker, address..address + 1, Some(stamp), []);
        }
    }

    #[inline]
    fn read_lock_word(&mut self, address: usize, label: Label) {
        if !self.ignores(AccessKind::AtomicRead)
            && self
                .filter
                .admit_shape(Shape::bytes(address, 1), Strength::ATOMIC_READ)
        {
            self.log(address, 1, label);
        }
    }

    #[inline]
    fn remember_lock(&mut self, address: usize, stamp: Stamp) {
        self.detector.contexts.note_lock(stamp.context(), address);
        let history = self.lock_history.get_or_insert_with(|| {
            let history = Arc::new(LockHistory::zeroed());
            self.detector.registry.lock().details(self.id).locks = Some(history.clone());
            history
        });
        history.push(address, stamp);
    }

    #[inline(always)]
    pub(super) fn drop_held(&mut self, address: usize) -> Option<Held> {
        let position = self.held.iter().rposition(|held| held.address == address)?;
        let held = match self.held.len() - position {
            1 => self.held.swap_remove(position),
            _ => self.held.remove(position),
        };
        self.discipline.nest.release(position);
        self.control()
            .lock_signature
            .update(|sum| sum.wrapping_sub(held.signature()));
        Some(held)
    }

    /// Call before the lock is given up. False if the thread does not hold it.
    pub fn unlock(&mut self, address: usize) -> bool {
        self.flush();
        self.end_segment(Ending::Unlock(address));
        let held = self.drop_held(address);
        let object = self.sync_object(address);
        let mut state = object.lock();
        if held.is_some() {
            state.facts.remove_holder();
        }
        if held.is_some_and(|held| held.mode == LockMode::Shared) {
            self.checker
                .clock
                .release_lock(&mut state.extra.get_or_insert_default().readers);
            drop(state);
            self.start_epoch();
        } else {
            object.note_release(self.checker.clock.now());
            self.checker.clock.release_lock(&mut state.clock);
            self.tick_after_unlock(address, state.unlock());
        }
        held.is_some()
    }

    /// All that other threads did before they released `address` happens before what follows.
    pub fn acquire(&mut self, address: usize) {
        self.checker.clock.note_look();
        if let Some(object) = self.detector.syncs.find(address) {
            self.flush();
            self.checker.clock.acquire(&object.lock().clock);
        }
    }

    pub fn release(&mut self, address: usize) {
        self.releasing(address, |thread, state| {
            thread.checker.clock.release(&mut state.clock)
        });
    }

    /// The object at `address` is destroyed, or made anew.
    pub fn forget_sync(&mut self, address: usize) {
        if let Some(object) = self.detector.syncs.find(address) {
            self.bury(address, object.reset());
        }
    }

    pub fn barrier_init(&mut self, address: usize, parties: u32) {
        self.sync_object(address)
            .lock()
            .extra
            .get_or_insert_default()
            .barrier
            .set_parties(parties);
    }

    pub fn barrier_arrive(&mut self, address: usize) {
        self.releasing(address, |thread, state| {
            state
                .extra
                .get_or_insert_default()
                .barrier
                .arrive(&mut thread.checker.clock);
        });
    }

    /// Whether some thread has yet to depart from the barrier.
    pub fn barrier_is_occupied(&mut self, address: usize) -> bool {
        self.sync_object(address)
            .lock()
            .extra
            .as_ref()
            .is_some_and(|extra| extra.barrier.is_occupied())
    }

    pub fn holds_locks(&self) -> bool {
        !self.held.is_empty()
    }

    pub fn barrier_depart(&mut self, address: usize) {
        self.flush();
        if let Some(extra) = &mut self.sync_object(address).lock().extra {
            extra.barrier.depart(&mut self.checker.clock);
        }
    }

    #[inline]
    pub(super) fn sync_object(&mut self, address: usize) -> &'static SyncObject {
        self.detector
            .syncs
            .find_or_make(address, &mut self.spare_objects)
    }

    #[inline(always)]
    pub(super) fn releasing(
        &mut self,
        address: usize,
        release: impl FnOnce(&mut Self, &mut SyncState),
    ) {
        self.flush();
        let object = self.sync_object(address);
        release(self, &mut object.lock());
        self.tick();
    }
}
