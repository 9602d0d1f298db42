//! Atomic operations and fences.
//!
//! The caller passes the real operation, and it runs under the sync object's lock, so that the
//! value and its clock change together. An atomic gets an object only when something is released
//! through it.

use deadheat_model::{AccessKind, MemoryOrder};

use super::Thread;
use crate::history::Description;
use crate::site::Site;
use crate::sync::SyncObject;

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
            if seen || self.checker.clock.knows(bound) {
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
        let Some(object) = self.object_to_write(address, self.fences.publishes(order)) else {
            self.atomic_access(site, address, size, AccessKind::AtomicWrite);
            return store();
        };
        self.atomic_access(site, address, size, AccessKind::AtomicWrite);
        self.flush();
        let mut state = object.lock();
        self.fences
            .store(&mut self.checker.clock, &mut state.clock, order);
        store();
        drop(state);
        if order.releases() {
            self.tick();
        }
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
        let object = self.object_to_write(
            address,
            success.acquires() || self.fences.publishes(success),
        );
        if object.is_some() {
            self.flush();
        }
        let mut state = object.map(SyncObject::lock);
        let (value, wrote) = update();
        if state.is_none() {
            // The first release through this atomic may have come just before the update.
            state = self.detector.syncs.find(address).map(SyncObject::lock);
        }
        let (order, kind) = match wrote {
            true => (success, AccessKind::AtomicWrite),
            false => (failure, AccessKind::AtomicRead),
        };
        if let Some(state) = &state {
            self.flush();
            self.fences
                .read(&mut self.checker.clock, &state.clock, order);
        }
        self.atomic_access(site, address, size, kind);
        if wrote && let Some(mut state) = state {
            self.fences
                .modify(&mut self.checker.clock, &mut state.clock, order);
            if order.releases() {
                // Whoever acquires this may free the atomic, so our access must be on record.
                self.flush();
                drop(state);
                self.tick();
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
    fn object_to_write(&mut self, address: usize, needed: bool) -> Option<&'static SyncObject> {
        // Each of these is likely to be in another core's cache. Wait for them all at once.
        crate::arch::prefetch(address);
        self.detector.shadow.prefetch(address);
        self.detector.syncs.prefetch(address);
        match needed {
            true => Some(self.sync_object(address)),
            false => self.detector.syncs.find(address),
        }
    }

    fn atomic_access(&mut self, site: Site, address: usize, size: usize, kind: AccessKind) {
        let fixed_size = u8::try_from(size).ok().filter(|_| site.via.is_none());
        self.described_access(Description::new(site, kind, fixed_size), address, size);
    }
}
