//! A walk over every record of the shadow.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::Shadow;
use super::checker::Checker;
use super::list::{List, Slot};
use super::tree::{LINE, PAGE, SPAN};
use crate::bits;
use crate::memory::REGION;
use crate::stamp::Stamp;

/// A list with this much room is likely to hold like accesses of many threads.
const PILE: usize = 64;

/// A long list, which stays where it is for as long as no thread uses the shadow.
pub(crate) struct Pile<'a>(&'a Slot);

impl Shadow {
    /// Visits the stamps of all short lists, and gives the long ones. No thread may use the
    /// shadow meanwhile.
    pub fn walk(&self, checker: &mut Checker, mut visit: impl FnMut(Stamp)) -> Vec<Pile<'_>> {
        let mut piles = Vec::new();
        let mut sort = |slot, list: &mut List| match list.capacity() {
            ..PILE => {
                (list.records().filter(|(mask, _)| **mask != 0)).for_each(|(_, stamp)| visit(stamp))
            }
            _ => piles.push(Pile(slot)),
        };
        for (start, region) in self.lines.regions.all() {
            let spans = (start..start + REGION).step_by(SPAN);
            for span in spans.filter(|&span| region.span(span).slot.is_used()) {
                let branch = region.span(span);
                sort(&branch.slot, &mut branch.slot.lock());
                for page in bits::members(branch.present.load(Relaxed)).map(|at| span + at * PAGE) {
                    let branch = region.page(page);
                    sort(&branch.slot, &mut branch.slot.lock());
                    let lines = bits::members(branch.present.load(Relaxed));
                    for line in lines.map(|at| page + at * LINE) {
                        sort(region.line(line), &mut self.lines.open_own(line, checker));
                    }
                }
            }
        }
        piles
    }
}

impl Pile<'_> {
    pub fn records(&self) -> Vec<(u64, Stamp)> {
        let mut list = self.0.lock();
        let records = list.records().filter(|(mask, _)| **mask != 0);
        records.map(|(mask, stamp)| (*mask, stamp)).collect()
    }

    pub fn replace(&self, records: &[(u64, Stamp)], checker: &mut Checker) {
        let mut shorter = List::with_room(records.len() + 1, &mut checker.memory);
        let (masks, stamps) = shorter.columns();
        for (index, &(mask, stamp)) in records.iter().enumerate() {
            (masks[index], stamps[index]) = (mask, stamp.0);
        }
        self.0.lock().replace(shorter, &mut checker.memory);
    }
}
