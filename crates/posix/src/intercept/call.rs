//! One call of a stand-in, and what it tells the detector.

use core::ops::{Deref, DerefMut};

use deadheat_model::AccessKind;
use deadheat_runtime::{Entered, Site, Thread};

use crate::current;

#[derive(Clone, Copy)]
pub struct Call {
    pub site: Site,
}

impl Call {
    #[inline]
    pub fn new(return_address: usize, function: &'static &'static str) -> Self {
        Self {
            site: Site::calling(return_address, function),
        }
    }

    /// For a call that the compiler made in place of an instruction.
    #[inline]
    pub fn unnamed(self) -> Self {
        Self {
            site: Site::new(self.site.address),
        }
    }

    /// `None` if the call is our own or the allocator's, or the thread is not being checked.
    #[inline(always)]
    pub fn enter(self) -> Option<Event> {
        if current::local().allocating.get() {
            return None;
        }
        current::enter().map(|thread| Event {
            thread,
            site: self.site,
        })
    }

    #[inline(always)]
    pub fn note(self, describe: impl FnOnce(&mut Event)) {
        if let Some(mut event) = self.enter() {
            describe(&mut event);
        }
    }

    /// Describes a real call that has given `result`, and passes that on.
    #[inline(always)]
    pub fn after<R>(self, result: R, describe: impl FnOnce(&mut Event)) -> R {
        self.note(describe);
        result
    }
}

/// The calling thread, inside the runtime on behalf of a [`Call`].
pub struct Event {
    thread: Entered,
    site: Site,
}

impl Event {
    #[inline]
    pub fn entered(&mut self) -> &mut Entered {
        &mut self.thread
    }

    #[inline]
    pub fn site(&self) -> Site {
        self.site
    }

    /// `count` is in elements, or in bytes for `c_void`.
    #[inline]
    pub fn read<T>(&mut self, start: *const T, count: usize) {
        self.touch(start, count, AccessKind::Read);
    }

    #[inline]
    pub fn write<T>(&mut self, start: *const T, count: usize) {
        self.touch(start, count, AccessKind::Write);
    }

    #[inline]
    pub fn touch<T>(&mut self, start: *const T, count: usize, kind: AccessKind) {
        self.thread.access(
            self.site,
            start as usize,
            count.saturating_mul(size_of::<T>()),
            kind,
        );
    }
}

impl Deref for Event {
    type Target = Thread;

    #[inline]
    fn deref(&self) -> &Thread {
        &self.thread
    }
}

impl DerefMut for Event {
    #[inline]
    fn deref_mut(&mut self) -> &mut Thread {
        &mut self.thread
    }
}
