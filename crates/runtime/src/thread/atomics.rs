//! Atomic operations and fences.
//!
//! The caller passes the real operation, and it runs under the sync object's lock, so that the
//! value and its clock change together. An atomic gets an object only when something is released
//! through it.

use deadheat_model::{AccessKind, MemoryOrder};

use super::Thread;
use crate::history::Description;
use crate::site::Site;
use crate::sync::{SyncObject, Trait, Uses};

impl Thread {
    /// `load` may run more than once.
    #[inline]
    pub fn atomic_load<T>(
        &mut self,
        site: Site,
        address: usize,
        size: usize,
        order: MemoryOrder,
        mut load: impl FnMut() -> T,
    ) -> T {
        let value = load();
        // Looked up after the load: a release makes the object before it stores.
        let value = match self.detector.syncs.find(address) {
            Some(object) => self.load_with_clock(object, order, load),
            None => value,
        };
        self.atomic_access(site, address, size, AccessKind::AtomicRead);
        value
    }

    #[inline]
    fn load_with_clock<T>(
        &mut self,
        object: &SyncObject,
        order: MemoryOrder,
        mut load: impl FnMut() -> T,
    ) -> T {
        let identity = core::ptr::from_ref(object) as usize;
        if let Some((value, version, bound)) = object.peek(&mut load) {
            let (last_object, last_version, acquired) = self.last_read;
            let seen =
                (last_object, last_version) == (identity, version) && acquired >= order.acquires();
            if seen || self.checker.clock.has_taken_in(bound) {
                return value;
            }
        }
        self.flush();
        let state = object.lock();
        let value = load();
        self.fences
            .read(&mut self.checker.clock, &state.clock, order);
        self.last_read = (identity, state.unlock_unchanged(), order.acquires());
        value
    }

    #[inline]
    pub fn atomic_store(
        &mut self,
        site: Site,
        address: usize,
        size: usize,
        order: MemoryOrder,
        store: impl FnOnce(),
    ) {
        let Some(object) = self.object_to_write(address, self.publishes(order)) else {
            self.atomic_access(site, address, size, AccessKind::AtomicWrite);
            return store();
        };
        self.flush();
        let mut state = object.lock();
        self.record_atomic_write(&mut state.uses, site, address, size);
        let clock = &mut self.checker.clock;
        match (state.facts.has(Trait::Annotated), order.releases()) {
            (false, _) => self.fences.store(clock, &mut state.clock, order),
            (true, true) => clock.release(&mut state.clock),
            (true, false) => self.fences.modify(clock, &mut state.clock, order),
        }
        store();
        drop(state);
        self.tick_after_write(order);
    }

    /// A read-modify-write. `update` also says whether it wrote. If not, it was a load with the
    /// `failure` order.
    #[inline]
    pub fn atomic_update<T>(
        &mut self,
        site: Site,
        address: usize,
        size: usize,
        [success, failure]: [MemoryOrder; 2],
        update: impl FnOnce() -> (T, bool),
    ) -> T {
        let object = self.object_to_write(address, success.acquires() || self.publishes(success));
        if object.is_some() {
            self.flush();
        }
        let mut state = object.map(SyncObject::lock);
        let (value, wrote) = update();
        // The first release through this atomic may have come just before the update.
        if state.is_none()
            && let Some(object) = self.detector.syncs.find(address)
        {
            self.flush();
            state = Some(object.lock());
        }
        let order = if wrote { success } else { failure };
        if let Some(state) = &state {
            self.fences
                .read(&mut self.checker.clock, &state.clock, order);
        }
        match state {
            Some(mut state) if wrote => {
                // Whoever acquires this may free the atomic, so our access must be on record first.
                self.record_atomic_write(&mut state.uses, site, address, size);
                self.fences
                    .modify(&mut self.checker.clock, &mut state.clock, order);
                drop(state);
                self.tick_after_write(order);
            }
            state => {
                drop(state);
                let kind = if wrote {
                    AccessKind::AtomicWrite
                } else {
                    AccessKind::AtomicRead
                };
                self.atomic_access(site, address, size, kind);
            }
        }
        value
    }

    /// The caller issues the hardware fence.
    pub fn fence(&mut self, order: MemoryOrder) {
        self.flush();
        self.fences.fence(&mut self.checker.clock, order);
        if order.releases() {
            self.tick();
        }
    }

    #[inline]
    fn publishes(&self, order: MemoryOrder) -> bool {
        self.fences.publishes(order) || self.checker.clock.predicts()
    }

    #[inline]
    fn tick_after_write(&mut self, order: MemoryOrder) {
        if order.releases() || self.checker.clock.predicts() {
            self.tick();
        }
    }

    #[inline(always)]
    fn record_atomic_write(&mut self, uses: &mut Uses, site: Site, address: usize, size: usize) {
        let label = self.label(Description::atomic(site, AccessKind::AtomicWrite, size));
        self.record_use(uses, label, address, size);
    }

    #[inline]
    fn object_to_write(&mut self, address: usize, needed: bool) -> Option<&'static SyncObject> {
        // Both are likely to be in another core's cache. Wait for them at once.
        crate::arch::prefetch(address);
        let found = self.detector.syncs.find_to_change(address);
        found.or_else(|| needed.then(|| self.sync_object(address)))
    }

    fn atomic_access(&mut self, site: Site, address: usize, size: usize, kind: AccessKind) {
        self.checker.clock.note_look();
        self.described_access(Description::atomic(site, kind, size), address, size);
    }
}
