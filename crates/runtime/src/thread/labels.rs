//! From a site to its label, by way of the call signature.

use alloc::vec::Vec;
use core::hash::BuildHasher;

use deadheat_model::AccessKind;
use rustc_hash::FxBuildHasher;

use super::Thread;
use crate::detector::History;
use crate::history::Description;
use crate::history::index::{self, ANY_STACK, Index};
use crate::modes::Fact;
use crate::stamp::{ContextId, Label};

/// Stands for the lock signature at a site that takes a lock.
const TAKES_LOCK: u32 = 0x7f4a_7c15;
pub(super) const MAX_FRAMES: usize = 256;
/// More than an ordinary stack has room for. It ends a walk that has gone astray.
const MAX_EXACT_FRAMES: usize = 1 << 20;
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
        let (contexts, site) = (&self.detector.contexts, description.site);
        let history = self.detector.settings.history;
        if history == History::ExactStack {
            return self.exact_label(address, description);
        }
        let any_stack = self.key(address, ANY_STACK, description);
        if let Some(label) = self
            .index
            .find(any_stack)
            .filter(|_| history == History::Stack)
        {
            return label;
        }
        let key = self.key(address, self.signature(description), description);
        self.use_index(contexts.index());
        if let Some(label) = self.index.find(key) {
            return label;
        }
        let label = if history == History::Stack && contexts.has_room_for_stack(site) {
            let callers = self.callers(site.address, MAX_FRAMES);
            self.add_context(key, description, &callers, callers.len() == MAX_FRAMES)
        } else {
            self.add_context(any_stack, description, &[], true)
        };
        if history == History::Site {
            // The miss routines know only this key.
            contexts.add_alias(key, label);
        }
        self.use_index(contexts.index());
        label
    }

    /// The thread's own index stays empty, so every miss comes here.
    fn exact_label(&mut self, address: usize, description: Description) -> Label {
        let callers = self.callers(description.site.address, MAX_EXACT_FRAMES);
        let key = FxBuildHasher.hash_one((self.key(address, 0, description), &callers)) | 1;
        let contexts = &self.detector.contexts;
        if let Some(label) = contexts.index().find(key) {
            label
        } else if contexts.has_room_for_exact_stack() {
            self.add_context(
                key,
                description,
                &callers,
                callers.len() == MAX_EXACT_FRAMES,
            )
        } else {
            self.add_context(
                self.key(address, ANY_STACK, description),
                description,
                &[],
                true,
            )
        }
    }

    /// Not on the stack, which may be a signal handler's small one.
    pub(super) fn callers(&self, site: usize, most: usize) -> Vec<usize> {
        let mut callers = Vec::with_capacity(MAX_FRAMES);
        (self.detector.host).unwind(site, self.stack.clone(), &mut |frame| {
            callers.push(frame);
            callers.len() < most
        });
        callers
    }

    fn add_context(
        &mut self,
        key: u64,
        description: Description,
        callers: &[usize],
        truncated: bool,
    ) -> Label {
        let takes_lock = description.lock_mode.is_some();
        let held = if takes_lock { &[][..] } else { &self.held };
        let latest = &held[held.len().saturating_sub(MAX_LOCKS)..];
        let locks: Vec<ContextId> = latest.iter().map(|held| held.context).collect();
        let detector = self.detector;
        let label = (detector.contexts).add(key, description, callers, truncated, &locks);
        if let Some(modes) = &detector.modes {
            let holds = self.holds();
            let fact = Fact {
                holds: (!takes_lock).then_some(&holds),
                frees: description.kind == AccessKind::Free,
                is_unchecked: takes_lock
                    && detector.host.locks_for_unchecked_code(description.site),
            };
            modes.facts.note(label.context(), fact);
        }
        self.check_next_access_at_once();
        label
    }

    pub(super) fn use_index(&mut self, index: Index) {
        let index = match self.detector.settings.history {
            History::ExactStack => Index::empty(),
            _ => index,
        };
        let slots = index.slots();
        self.index = index;
        self.control().index_slots.set(slots.as_ptr() as usize);
        self.control()
            .index_mask
            .set((size_of_val(slots) - size_of::<index::Slot>()) as u32);
    }
}
