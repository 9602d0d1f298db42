//! Forgets many small objects at once, and keeps their lines' lists for the objects to come.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::Shadow;
use super::checker::Checker;
use super::list::List;
use super::tree::{LINE, PAGE, PARTS};
use crate::bits;

/// A longer list is freed with its line, since few objects need as much.
const MOST_KEPT: usize = 16;

impl Shadow {
    /// The ranges are in ascending order.
    pub fn vacate(&self, checker: &mut Checker, ranges: impl Iterator<Item = Range<usize>>) {
        let (mut page, mut bytes) = (0, [0; PARTS]);
        for (line, parts) in ranges.flat_map(|range| bits::pieces(range, 1)) {
            if line - line % PAGE != page {
                self.vacate_page(checker, page, &bytes);
                (page, bytes) = (line - line % PAGE, [0; PARTS]);
            }
            bytes[line % PAGE / LINE] |= parts;
        }
        self.vacate_page(checker, page, &bytes);
    }

    /// `bytes` has a set for each line.
    fn vacate_page(&self, checker: &mut Checker, page: usize, bytes: &[u64; PARTS]) {
        let Some(region) = self.lines.regions.get(page).filter(|_| page != 0) else {
            return;
        };
        let lines_that_have = |wanted: fn(u64) -> bool| {
            (bytes.iter().rev()).fold(0, |set, &parts| set << 1 | u64::from(wanted(parts)))
        };
        let touched = lines_that_have(|parts| parts != 0);
        let whole = lines_that_have(|parts| parts == !0);
        let address = |index| page + index * LINE;

        let mut list = region.open_page(page, checker);
        clear(&mut list, whole);
        let mut present = region.page(page).present.load(Relaxed);
        let unsplit = list.records().fold(0, |all, (mask, _)| all | *mask) & !present;
        for index in bits::members(present & touched) {
            region.line(address(index)).prefetch_records();
        }
        for index in bits::members(present & touched) {
            let mut line = region.line(address(index)).lock();
            self.lines.recall(address(index), &mut line, checker);
            if bytes[index] == !0 && line.capacity() > MOST_KEPT {
                line.remove(&mut checker.memory);
                present &= !(1 << index);
            } else {
                clear(&mut line, bytes[index]);
            }
        }
        region.page(page).present.store(present, Relaxed);
        drop(list);
        for index in bits::members(unsplit & touched) {
            let mut line = self.lines.open_own(address(index), checker);
            clear(&mut line, bytes[index]);
        }
    }
}

#[inline]
fn clear(list: &mut List, parts: u64) {
    (list.columns().0.iter_mut()).for_each(|mask| *mask &= !parts);
}
