//! Memory that comes and goes: heap blocks and mappings.

use core::ops::Range;

use deadheat_model::{AccessKind, Epoch};

use super::Thread;
use crate::detector::Detector;
use crate::history::{Block, Description};
use crate::shadow::PAGE;
use crate::site::Site;
use crate::stamp::Label;

impl Thread {
    /// A new block, at least 16 bytes from any other. It counts as written by this thread, so
    /// that handing it to another without synchronisation is a race.
    pub fn allocate(&mut self, site: Site, start: usize, size: usize) {
        if self.ignores(AccessKind::Allocate) {
            return self.allocate_unchecked(site, start, size);
        }
        let label = self.note_block(site, start, size);
        self.check_range(start..start + size, label);
    }

    /// A new block that a library may pass between threads by means that we cannot see.
    pub fn allocate_unchecked(&mut self, site: Site, start: usize, size: usize) {
        self.note_block(site, start, size);
        self.forget_accesses(start..start + size);
    }

    #[inline(always)]
    fn note_block(&mut self, site: Site, start: usize, size: usize) -> Label {
        // The log may hold a use of the former block here, whose `free` is about to be forgotten.
        self.flush();
        let label = self.label(Description::new(site, AccessKind::Allocate, None));
        self.detector.heap.insert(Block {
            start,
            size,
            context: label.context(),
            thread: self.id,
        });
        if let Some(births) = (self.detector.modes.as_ref()).and_then(|modes| modes.births.as_ref())
        {
            births.note(start, self.checker.clock.now());
        }
        self.checker.lists_made += size / PAGE;
        label
    }

    /// The size that was asked for, if a live block starts here.
    pub fn block_size(&self, start: usize) -> Option<usize> {
        self.detector.heap.size(start)
    }

    /// The start of the live block that holds `address`.
    pub fn block_start(&self, address: usize) -> Option<usize> {
        let block = self.detector.heap.live_before(address)?;
        (address < block.start + block.size.max(1)).then_some(block.start)
    }

    /// Call before the block is really freed. Returns its size, if it is a live block.
    pub fn free(&mut self, site: Site, start: usize) -> Option<usize> {
        let size = self.detector.heap.remove(start)?;
        self.unmap(site, start..start + size);
        Some(size)
    }

    /// The counterpart of [`Self::allocate_unchecked`].
    pub fn free_unchecked(&mut self, start: usize) -> Option<usize> {
        let size = self.detector.heap.remove(start)?;
        self.forget(start..start + size);
        Some(size)
    }

    /// The memory goes away, which races with any use of it that does not happen before.
    pub fn unmap(&mut self, site: Site, range: Range<usize>) {
        self.unmap_in(self.checker.clock.now().epoch(), site, range);
    }

    pub(super) fn unmap_in(&mut self, epoch: Epoch, site: Site, range: Range<usize>) {
        if self.ignores(AccessKind::Free) {
            return self.forget(range);
        }
        let label = self.label(Description::new(site, AccessKind::Free, None));
        self.forget_logged(range.clone());
        self.check_range_in(epoch, range.clone(), label);
        // Now, while the block can still be told from the next one here.
        self.flush();
        self.forget_syncs(range);
    }

    /// An access that bypasses the filter and the log, for memory that others may make anew.
    pub fn access_at_once(&mut self, site: Site, range: Range<usize>, kind: AccessKind) {
        if !self.ignores(kind) {
            let label = self.label(Description::new(site, kind, None));
            self.check_range(range, label);
        }
    }

    /// The memory is new, or gone with no check: its past no longer matters.
    pub fn forget(&mut self, range: Range<usize>) {
        self.forget_logged(range.clone());
        self.forget_accesses(range.clone());
        self.forget_syncs(range);
    }

    /// The same, for memory that holds no sync object that matters.
    pub fn forget_data(&mut self, range: Range<usize>) {
        self.forget_logged(range.clone());
        self.forget_accesses(range);
    }

    #[inline]
    pub(super) fn forget_accesses(&mut self, range: Range<usize>) {
        match self.owners() {
            None => self.detector.shadow.forget(&mut self.checker, range),
            Some(owners) => self.renew(owners, range),
        }
    }

    #[inline]
    pub(super) fn forget_logged(&mut self, range: Range<usize>) {
        self.flush();
        self.filter.forget(range);
        self.rewind_log();
    }
}

/// For a thread that cannot enter the runtime. Neither takes a lock.
impl Detector {
    pub fn note_stray_allocation(&self, start: usize, size: usize) {
        self.heap.insert_stray(start, size);
    }

    pub fn note_stray_free(&self, start: usize) {
        self.heap.mark_freed(start);
    }
}
