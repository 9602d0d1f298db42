//! The three sizes of node, and how records move between them.
//!
//! A *line* describes 64 bytes, a *page* 64 lines and a *span* 64 pages. A part's records stand in
//! the parent until some access takes less than the whole part. Then the part is split off: it
//! becomes *present*, with records of its own, until a write of all of it joins it again. Locks are
//! taken parent first.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::checker::Checker;
use super::list::{List, Locked, Slot};
use crate::memory::REGION;

pub(crate) const PARTS: usize = 64;
pub(crate) const LINE: usize = PARTS;
pub(crate) const PAGE: usize = LINE * PARTS;
pub(crate) const SPAN: usize = PAGE * PARTS;

/// A page or a span.
#[derive(Zeroable)]
pub(super) struct Branch {
    pub slot: Slot,
    /// The parts that are present. Changed only with `slot` locked.
    pub present: AtomicU64,
}

#[derive(Zeroable)]
pub(super) struct Region {
    lines: [Slot; REGION / LINE],
    pages: [Branch; REGION / PAGE],
    spans: [Branch; REGION / SPAN],
}

impl Region {
    #[inline]
    pub fn line(&self, address: usize) -> &Slot {
        &self.lines[address % REGION / LINE]
    }

    #[inline]
    pub fn page(&self, address: usize) -> &Branch {
        &self.pages[address % REGION / PAGE]
    }

    #[inline]
    pub fn span(&self, address: usize) -> &Branch {
        &self.spans[address % REGION / SPAN]
    }

    /// Locks a line, and makes it present.
    #[inline(always)]
    pub fn open_line(&self, address: usize, checker: &mut Checker) -> Locked<'_> {
        let line = self.line(address).lock();
        if line.is_present() {
            return line;
        }
        drop(line);
        self.split_line(address, checker)
    }

    #[inline(never)]
    fn split_line(&self, address: usize, checker: &mut Checker) -> Locked<'_> {
        let mut page = self.open_page(address, checker);
        split(
            self.page(address),
            &mut page,
            address / LINE,
            self.line(address),
            checker,
        )
    }

    #[inline]
    pub fn open_page(&self, address: usize, checker: &mut Checker) -> Locked<'_> {
        let page = self.page(address).slot.lock();
        if page.is_present() {
            return page;
        }
        drop(page);
        let mut span = self.open_span(address);
        split(
            self.span(address),
            &mut span,
            address / PAGE,
            &self.page(address).slot,
            checker,
        )
    }

    pub fn open_span(&self, address: usize) -> Locked<'_> {
        let mut span = self.span(address).slot.lock();
        if !span.is_present() {
            *span = List::EMPTY;
        }
        span
    }
}

/// Locks `child`, and moves the parent's records of it there, unless another thread just has.
#[inline]
fn split<'a>(
    parent: &Branch,
    records: &mut List,
    part: usize,
    child: &'a Slot,
    checker: &mut Checker,
) -> Locked<'a> {
    let mut child = child.lock();
    if !child.is_present() {
        let bit = 1 << (part % PARTS);
        let inherited = records
            .records()
            .filter(|(mask, _)| **mask & bit != 0)
            .count();
        *child = List::with_room(inherited + 1, &mut checker.memory);
        checker.lists_made += 1;
        let (masks, stamps) = child.columns();
        let moving = records.records().filter(|(mask, _)| **mask & bit != 0);
        for (index, (mask, stamp)) in moving.enumerate() {
            *mask &= !bit;
            (masks[index], stamps[index]) = (!0, stamp.0);
        }
        parent
            .present
            .store(parent.present.load(Relaxed) | bit, Relaxed);
    }
    child
}
