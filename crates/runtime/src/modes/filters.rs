//! Finds a thread's filter, so that its next access to a line that it has lost is checked.
#![allow(unsafe_code)]

use core::ops::Range;
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Release};

use crate::memory::{NoAddressSpace, Table};
use crate::race::ThreadId;
use crate::workspace::Control;

/// Threads this far apart share an entry. Evicting from the wrong filter does no harm.
const ENTRIES: usize = 1 << 16;

pub(crate) struct Filters(Table<AtomicPtr<Control>>);

impl Filters {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Table::new(ENTRIES).map(Self)
    }

    #[inline]
    pub fn note(&self, thread: ThreadId, control: &'static Control) {
        let (entry, control) = (self.entry(thread), ptr::from_ref(control).cast_mut());
        if entry.load(Acquire) != control {
            entry.store(control, Release);
        }
    }

    pub fn evict(&self, thread: ThreadId, bytes: Range<usize>) {
        // SAFETY: an entry is null, or a control block, which is never unmapped.
        if let Some(control) = unsafe { self.entry(thread).load(Acquire).as_ref() } {
            control.evict_from_afar(bytes);
        }
    }

    #[inline]
    fn entry(&self, thread: ThreadId) -> &AtomicPtr<Control> {
        &self.0[thread.0 as usize % ENTRIES]
    }
}
