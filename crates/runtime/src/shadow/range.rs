//! Accesses to long ranges, and forgetting, at a cost per page or per span.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::Strength;

use super::batch::SHORT;
use super::checker::{Checker, Extent};
use super::lines::{LineAccess, Lines};
use super::list::List;
use super::tree::{Branch, LINE, PAGE, Region};
use crate::bits;
use crate::scan::Scanner;
use crate::stamp::Stamp;

/// A longer range is a reservation that comes or goes. Its unused regions get no shadow.
const VAST: usize = 64 << 30;

/// One pass over a range. With no stamp, it only forgets.
pub(super) struct Sweep<'a, S> {
    pub lines: &'a Lines,
    pub checker: &'a mut Checker,
    pub scanner: S,
    pub stamp: Option<Stamp>,
}

impl<'a, S: Scanner> Sweep<'a, S> {
    #[inline(always)]
    pub fn range(&mut self, range: Range<usize>) {
        // A short object is mostly used field by field next, so joining its lines would not last.
        let short = range.len() <= SHORT;
        let [head, lines, tail] = if short {
            [range, 0..0, 0..0]
        } else {
            cut(range, LINE)
        };
        for edge in [head, tail] {
            for (start, bytes) in bits::pieces(edge, 1) {
                self.line(start, bytes);
            }
        }
        if lines.is_empty() {
            return;
        }
        let [head, pages, tail] = cut(lines, PAGE);
        for edge in [head, tail] {
            for (start, lines) in bits::pieces(edge, LINE) {
                let Some(region) = self.region(start) else {
                    continue;
                };
                let mut list = region.open_page(start, self.checker);
                self.page(region, start, &mut list, lines);
            }
        }
        let vast = pages.len() > VAST;
        for (start, pages) in bits::pieces(pages, PAGE) {
            let region = if vast {
                self.lines.regions.get(start)
            } else {
                self.region(start)
            };
            if let Some(region) = region {
                self.span(region, start, pages);
            }
        }
    }

    #[inline(always)]
    fn line(&mut self, line: usize, bytes: u64) {
        if let Some(stamp) = self.stamp {
            self.lines.check(
                self.scanner,
                self.checker,
                LineAccess { line, bytes, stamp },
            );
        } else if self.region(line).is_some() {
            let mut list = self.lines.open_own(line, self.checker);
            self.apply(&mut list, Extent::line(line), bytes);
        }
    }

    #[inline(always)]
    fn region(&self, address: usize) -> Option<&'a Region> {
        match self.stamp {
            Some(_) => Some(self.lines.regions.get_or_make(address)),
            None => self.lines.regions.get(address),
        }
    }

    #[inline(always)]
    fn span(&mut self, region: &Region, start: usize, pages: u64) {
        let mut list = region.open_span(start);
        let present = region.span(start).present.load(Relaxed) & pages;
        for index in bits::members(present) {
            let start = start + index * PAGE;
            let mut page = region.page(start).slot.lock();
            self.page(region, start, &mut page, !0);
            self.join(&mut page);
        }
        let extent = Extent {
            start,
            part_order: PAGE.ilog2(),
        };
        self.rest(region.span(start), &mut list, extent, pages, present);
    }

    #[inline(always)]
    fn page(&mut self, region: &Region, start: usize, list: &mut List, lines: u64) {
        let present = region.page(start).present.load(Relaxed) & lines;
        for index in bits::members(present) {
            region.line(start + index * LINE).prefetch_records();
        }
        for index in bits::members(present) {
            let start = start + index * LINE;
            let mut line = region.line(start).lock();
            if !self.stamp.is_some_and(Stamp::only_reads) {
                self.lines.recall(start, &mut line, self.checker);
            }
            if self.stamp.is_some_and(|stamp| !stamp.is_allocation()) {
                self.apply(&mut line, Extent::line(start), !0);
            }
            self.join(&mut line);
        }
        let extent = Extent {
            start,
            part_order: LINE.ilog2(),
        };
        self.rest(region.page(start), list, extent, lines, present);
    }

    /// Whether nothing but our own record is left of a part that we cover whole.
    #[inline(always)]
    fn overwrites(&self) -> bool {
        self.stamp
            .is_none_or(|stamp| stamp.strength() == Strength::WRITE)
    }

    #[inline(always)]
    fn join(&mut self, child: &mut List) {
        if self.overwrites() {
            child.remove(&mut self.checker.memory);
        }
    }

    /// Deals with a branch's own records, after its `visited` children.
    #[inline(always)]
    fn rest(&mut self, branch: &Branch, list: &mut List, extent: Extent, parts: u64, visited: u64) {
        let still_present = if self.overwrites() { 0 } else { visited };
        let present = branch.present.load(Relaxed) & !visited | still_present;
        branch.present.store(present, Relaxed);
        if parts != still_present {
            self.apply(list, extent, parts & !still_present);
        }
    }

    #[inline(always)]
    fn apply(&mut self, list: &mut List, extent: Extent, parts: u64) {
        match self.stamp {
            Some(stamp) => self
                .checker
                .record(self.scanner, list, extent, parts, stamp),
            None => list.records().for_each(|(mask, _)| *mask &= !parts),
        }
    }
}

/// The whole units of `range`, between what is left at its two ends.
#[inline(always)]
fn cut(range: Range<usize>, unit: usize) -> [Range<usize>; 3] {
    let start = range.start.next_multiple_of(unit).min(range.end);
    let end = (range.end / unit * unit).max(start);
    [range.start..start, start..end, end..range.end]
}
