//! From a site to its label, by way of the call signature.

use alloc::vec::Vec;

use super::Thread;
use crate::history::Description;
use crate::history::index::{self, ANY_STACK, Index};
use crate::stamp::{ContextId, Label};

/// Stands for the lock signature at a site that takes a lock.
const TAKES_LOCK: u32 = 0x7f4a_7c15;
const MAX_FRAMES: usize = 256;
/// A context names this many of the locks held, the latest.
const MAX_LOCKS: usize = 32;

impl Thread {
    #[inline(always)]
    pub(super) fn label(&mut self, description: Description) -> Label {
        self.label_known_as(description.site.address, description)
    }

    /// `address` is what the site is filed under.
    #[inline(always)]
    pub(super) fn label_known_as(&mut self, address: usize, description: Description) -> Label {
        let key = self.key(address, self.signature(description), description);
        self.index
            .find(key)
            .unwrap_or_else(|| self.new_label(address, description))
    }

    /// Code that uses `__tsan_func_entry` does not say which of its calls is in progress. That
    /// matters when the call leads through a library that was not rebuilt.
    #[inline(always)]
    fn signature(&self, description: Description) -> u32 {
        let control = self.control();
        let call = description
            .site
            .via
            .and_then(|_| control.call_in_progress(&self.stack));
        control
            .signature
            .get()
            .wrapping_add(call.unwrap_or(0) as u32)
    }

    #[inline(always)]
    fn key(&self, address: usize, stack: u32, description: Description) -> u64 {
        let locks = match description.lock_mode {
            None => self.control().lock_signature.get(),
            // The locks held matter nothing to where a lock was taken.
            Some(mode) => TAKES_LOCK + mode as u32,
        };
        index::key(
            address,
            stack
                .wrapping_add(locks)
                .wrapping_add(index::salt(description.kind)),
        )
    }

    #[cold]
    fn new_label(&mut self, address: usize, description: Description) -> Label {
        let any_stack = self.key(address, ANY_STACK, description);
        if let Some(label) = self.index.find(any_stack) {
            return label;
        }
        let contexts = &self.detector.contexts;
        let key = self.key(address, self.signature(description), description);
        self.use_index(contexts.index());
        if let Some(label) = self.index.find(key) {
            return label;
        }
        let held = if description.lock_mode.is_some() {
            &[][..]
        } else {
            &self.held
        };
        let latest = &held[held.len().saturating_sub(MAX_LOCKS)..];
        let locks: Vec<ContextId> = latest.iter().map(|held| held.context).collect();
        let label = if contexts.has_room_for_stack(description.site) {
            // Not on the stack, which may be a signal handler's small one.
            let mut callers = Vec::with_capacity(MAX_FRAMES);
            self.detector
                .host
                .unwind(description.site.address, self.stack.clone(), &mut |frame| {
                    callers.push(frame);
                    callers.len() < MAX_FRAMES
                });
            contexts.add(
                key,
                description,
                &callers,
                callers.len() == MAX_FRAMES,
                &locks,
            )
        } else {
            contexts.add(any_stack, description, &[], true, &locks)
        };
        self.use_index(contexts.index());
        self.check_next_access_at_once();
        label
    }

    pub(super) fn use_index(&mut self, index: Index) {
        let slots = index.slots();
        self.index = index;
        self.control().index_slots.set(slots.as_ptr() as usize);
        self.control()
            .index_mask
            .set((size_of_val(slots) - size_of::<index::Slot>()) as u32);
    }
}
