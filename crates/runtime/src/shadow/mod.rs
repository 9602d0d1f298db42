//! Shadow memory: for every byte, the past accesses that a later one could race with.

mod batch;
mod checker;
mod crowd;
mod lines;
mod list;
mod moving;
mod range;
mod replicas;
mod tree;
mod vacating;
mod walk;

use core::ops::Range;

use self::batch::CheckBatch;
pub(crate) use self::batch::{Batch, SHORT};
pub(crate) use self::checker::{Checker, Conflict, Turns};
use self::lines::{LineAccess, Lines};
use self::range::Sweep;
pub(crate) use self::tree::{LINE, PAGE, SPAN};
pub(crate) use self::walk::Pile;
use crate::arch::{Simd, Task, Vectors};
use crate::bits;
use crate::memory::{Arena, ArenaCache, NoAddressSpace};
use crate::scan::{Scalar, Scanner};
use crate::stamp::{Label, Stamp};

pub(crate) struct Shadow {
    lines: Lines,
    lists: Arena,
}

impl Shadow {
    pub fn new(simd: Simd) -> Result<Self, NoAddressSpace> {
        Ok(Self {
            lines: Lines::new(Vectors::best_up_to(simd))?,
            lists: Arena::new(),
        })
    }

    pub fn new_cache(&'static self) -> ArenaCache {
        ArenaCache::new(&self.lists)
    }

    /// About how much memory [`Self::forget_all`] would free.
    pub fn size(&self) -> usize {
        self.lists.reserved_bytes()
    }

    /// Each access is an address, a size of at most [`SHORT`], and a label.
    #[inline]
    pub fn check_batch(
        &'static self,
        checker: &mut Checker,
        batch: &mut Batch,
        accesses: impl ExactSizeIterator<Item = (usize, usize, Label)>,
        by_site: bool,
    ) {
        checker.catch_up();
        self.lines.vectors.run(CheckBatch {
            lines: &self.lines,
            checker,
            batch,
            accesses,
            by_site,
        });
    }

    #[inline]
    pub fn check_range(&self, checker: &mut Checker, range: Range<usize>, stamp: Stamp) {
        checker.catch_up();
        self.lines.vectors.run(CheckRange {
            lines: &self.lines,
            checker,
            range,
            stamp,
        });
    }

    pub fn check_line(&self, checker: &mut Checker, line: usize, bytes: u64, stamp: Stamp) {
        self.lines
            .check_slowly(checker, LineAccess { line, bytes, stamp });
    }

    /// Takes some bytes of one line from a record, and gives them to others, with no check.
    pub fn exchange(
        &self,
        checker: &mut Checker,
        bytes: Range<usize>,
        old: Option<Stamp>,
        new: impl IntoIterator<Item = Stamp>,
    ) {
        let offset = bytes.start % LINE;
        let parts = bits::run(offset, bytes.len());
        let mut list = self.lines.open_own(bytes.start - offset, checker);
        list.records()
            .filter(|&(_, stamp)| Some(stamp) == old)
            .for_each(|(mask, _)| *mask &= !parts);
        for stamp in new {
            list.add(parts, stamp, &mut checker.memory);
        }
    }

    pub fn forget(&self, checker: &mut Checker, range: Range<usize>) {
        let scanner = Scalar;
        Sweep {
            lines: &self.lines,
            checker,
            scanner,
            stamp: None,
        }
        .range(range);
    }

    /// # Safety
    /// No other thread may use the shadow meanwhile, and every cache must be replaced.
    #[allow(unsafe_code)]
    pub unsafe fn forget_all(&self) {
        // SAFETY: the caller's promise. No list is reachable once the regions are zero.
        unsafe {
            self.lines.forget_all();
            self.lists.discard_all();
        }
    }
}

struct CheckRange<'a> {
    lines: &'a Lines,
    checker: &'a mut Checker,
    range: Range<usize>,
    stamp: Stamp,
}

impl Task for CheckRange<'_> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        let Self {
            lines,
            checker,
            range,
            stamp,
        } = self;
        Sweep {
            lines,
            checker,
            scanner,
            stamp: Some(stamp),
        }
        .range(range);
    }
}
