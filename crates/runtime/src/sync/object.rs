//! One sync object, and its lock.
#![allow(unsafe_code)]

use alloc::{boxed::Box, collections::VecDeque};
use core::cell::UnsafeCell;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering, fence};

use deadheat_model::{Barrier, SyncClock, Tick};

use super::facts::Facts;
use super::uses::Uses;
use crate::lock::wait_until;

#[derive(Default)]
pub(crate) struct SyncState {
    pub clock: SyncClock,
    pub uses: Uses,
    pub facts: Facts,
    pub extra: Option<Box<Extra>>,
}

/// What few objects need.
#[derive(Default)]
pub(crate) struct Extra {
    /// What the readers of a read-write lock have released.
    pub readers: SyncClock,
    pub barrier: Barrier,
    /// What came before each item that is in an annotated queue, oldest first.
    pub queue: VecDeque<SyncClock>,
    /// It is a lock that orders threads in every mode.
    pub orders: bool,
}

/// Objects are reused but never unmapped, so even a program that frees a lock in use cannot make
/// the runtime crash.
#[derive(Default)]
#[repr(C, align(64))]
pub(crate) struct SyncObject {
    /// Odd while locked.
    version: AtomicU32,
    /// Another object in the same eight bytes.
    pub(super) next: AtomicU32,
    /// A copy of the clock's bound, for readers who do not lock.
    bound: AtomicU64,
    /// Zero while the object is spare.
    pub(super) address: AtomicUsize,
    first_release: AtomicU64,
    state: UnsafeCell<SyncState>,
}

const _: () = assert!(size_of::<SyncObject>() == 128);

// SAFETY: `state` is reached only through the lock.
unsafe impl Sync for SyncObject {}

impl SyncObject {
    #[inline]
    pub fn address(&self) -> usize {
        self.address.load(Ordering::Relaxed)
    }

    /// Starts to fetch both of its cache lines.
    #[inline]
    pub fn prefetch(&self) {
        crate::arch::prefetch(core::ptr::from_ref(self) as usize);
        crate::arch::prefetch(core::ptr::from_ref(self) as usize + size_of::<Self>() - 1);
    }

    #[inline]
    pub fn lock(&self) -> LockedSync<'_> {
        loop {
            // Spelled so that it compiles to one `lock bts`.
            if self.version.fetch_or(1, Ordering::Acquire) & 1 == 0 {
                return LockedSync(self);
            }
            wait_until(|| self.version.load(Ordering::Relaxed) & 1 == 0);
        }
    }

    /// Call with the lock held.
    #[inline]
    pub fn note_release(&self, now: Tick) {
        if self.first_release() == Tick::ORIGIN {
            self.first_release.store(now.to_bits(), Ordering::Relaxed);
        }
    }

    #[inline]
    pub fn first_release(&self) -> Tick {
        Tick::from_bits(self.first_release.load(Ordering::Relaxed))
    }

    /// Makes the object as new. Gives what was known of it.
    pub fn reset(&self) -> Facts {
        let mut state = self.lock();
        let facts = state.facts;
        *state = SyncState::default();
        self.first_release
            .store(Tick::ORIGIN.to_bits(), Ordering::Relaxed);
        facts
    }

    /// Runs `load` without the lock. Gives its result with the version and the clock's bound at
    /// that time, or `None` if another thread had the lock.
    #[inline]
    pub fn peek<T>(&self, load: impl FnOnce() -> T) -> Option<(T, u32, Tick)> {
        let version = self.version.load(Ordering::Acquire);
        let (value, bound) = (load(), self.bound.load(Ordering::Relaxed));
        fence(Ordering::Acquire);
        let steady = version & 1 == 0 && version == self.version.load(Ordering::Relaxed);
        steady.then_some((value, version, Tick::from_bits(bound)))
    }
}

pub(crate) struct LockedSync<'a>(&'a SyncObject);

impl LockedSync<'_> {
    /// The version before it was locked.
    #[inline]
    pub fn version(&self) -> u32 {
        self.0.version.load(Ordering::Relaxed) - 1
    }

    /// Returns the new version.
    #[inline]
    pub fn unlock(self) -> u32 {
        self.version().wrapping_add(2)
    }

    /// Unlocks an object that has not changed. Returns its version, which stays as it was.
    #[inline]
    pub fn unlock_unchanged(self) -> u32 {
        let object = core::mem::ManuallyDrop::new(self).0;
        let version = object.version.load(Ordering::Relaxed) - 1;
        object.version.store(version, Ordering::Release);
        version
    }
}

impl Deref for LockedSync<'_> {
    type Target = SyncState;

    #[inline]
    fn deref(&self) -> &SyncState {
        // SAFETY: we hold the lock.
        unsafe { &*self.0.state.get() }
    }
}

impl DerefMut for LockedSync<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut SyncState {
        // SAFETY: we hold the lock.
        unsafe { &mut *self.0.state.get() }
    }
}

impl Drop for LockedSync<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0
            .bound
            .store(self.clock.bound().to_bits(), Ordering::Relaxed);
        self.0
            .version
            .store(self.version().wrapping_add(2), Ordering::Release);
    }
}
