//! Records that follow their memory to another address.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Checker, LINE, Shadow};
use crate::bits;
use crate::stamp::Stamp;

/// Each is a line, some of its bytes, and their stamp.
pub(crate) struct Records(Vec<(usize, u64, Stamp)>);

impl Shadow {
    pub fn copy_records(&self, checker: &mut Checker, range: Range<usize>) -> Records {
        let mut copies = Vec::new();
        for (line, bytes) in bits::pieces(range, 1) {
            let mut list = self.lines.open_own(line, checker);
            let within = list.records().filter(|(mask, _)| **mask & bytes != 0);
            copies.extend(within.map(|(mask, stamp)| (line, *mask & bytes, stamp)));
        }
        Records(copies)
    }

    /// Adds the records `offset` bytes further on, with no check.
    pub fn add_records(&self, checker: &mut Checker, Records(records): Records, offset: usize) {
        for (line, bytes, stamp) in records {
            let start = line.wrapping_add(offset);
            let (first, shifted) = (start / LINE * LINE, u128::from(bytes) << (start % LINE));
            let halves = [
                (first, shifted as u64),
                (first + LINE, (shifted >> LINE) as u64),
            ];
            for (line, bytes) in halves.into_iter().filter(|&(_, bytes)| bytes != 0) {
                let mut list = self.lines.open_own(line, checker);
                list.add(bytes, stamp, &mut checker.memory);
            }
        }
    }
}
