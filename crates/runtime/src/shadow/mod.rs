//! Shadow memory: for every byte, the past accesses that a later one could race with.

mod checker;
mod list;
mod range;
mod tree;

use core::ops::Range;

pub(crate) use self::checker::{Checker, Conflict, Extent};
use self::range::Sweep;
use self::tree::Region;
pub(crate) use self::tree::{LINE, PAGE, SPAN};
use crate::arch::{Simd, Task, Vectors};
use crate::memory::{Arena, ArenaCache, Directory, NoAddressSpace};
use crate::scan::{Query, Scanner};
use crate::stamp::Stamp;

/// An access to some bytes of one line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineAccess {
    pub line: usize,
    pub bytes: u64,
    pub stamp: Stamp,
}

pub(crate) struct Shadow {
    regions: Directory<Region>,
    lists: Arena,
    vectors: Vectors,
}

impl Shadow {
    pub fn new(simd: Simd) -> Result<Self, NoAddressSpace> {
        let vectors = Vectors::best_up_to(simd);
        Ok(Self {
            regions: Directory::new()?,
            lists: Arena::new(),
            vectors,
        })
    }

    pub fn new_cache(&'static self) -> ArenaCache {
        ArenaCache::new(&self.lists)
    }

    /// About how much memory [`Self::forget_all`] would free.
    pub fn size(&self) -> usize {
        self.lists.reserved_bytes()
    }

    #[inline]
    pub fn check_lines(&self, checker: &mut Checker, accesses: &[LineAccess]) {
        self.vectors.run(CheckLines {
            regions: &self.regions,
            checker,
            accesses,
        });
    }

    #[inline]
    pub fn check_range(&self, checker: &mut Checker, range: Range<usize>, stamp: Stamp) {
        self.vectors.run(CheckRange {
            regions: &self.regions,
            checker,
            range,
            stamp,
        });
    }

    pub fn forget(&self, checker: &mut Checker, range: Range<usize>) {
        let scanner = crate::scan::Scalar;
        Sweep {
            regions: &self.regions,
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
            self.regions.discard_all();
            self.lists.discard_all();
        }
    }
}

struct CheckLines<'a> {
    regions: &'a Directory<Region>,
    checker: &'a mut Checker,
    accesses: &'a [LineAccess],
}

impl Task for CheckLines<'_> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        /// How far ahead to fetch records. Their slots are fetched twice as far ahead.
        const AHEAD: usize = 6;
        let Self {
            regions,
            checker,
            accesses,
        } = self;
        let slot = |index: usize| {
            let line = accesses.get(index)?.line;
            Some(regions.get(line)?.line(line))
        };
        for (index, access) in accesses.iter().enumerate() {
            if let Some(slot) = slot(index + 2 * AHEAD) {
                slot.prefetch();
            }
            if let Some(slot) = slot(index + AHEAD) {
                slot.prefetch_records();
            }
            let mut list = regions
                .get_or_make(access.line)
                .open_line(access.line, checker);
            let extent = Extent {
                start: access.line,
                part_order: 0,
            };
            checker.record(
                scanner,
                &mut list,
                extent,
                Query::new(access.bytes, access.stamp),
            );
        }
    }
}

struct CheckRange<'a> {
    regions: &'a Directory<Region>,
    checker: &'a mut Checker,
    range: Range<usize>,
    stamp: Stamp,
}

impl Task for CheckRange<'_> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        let Self {
            regions,
            checker,
            range,
            stamp,
        } = self;
        Sweep {
            regions,
            checker,
            scanner,
            stamp: Some(stamp),
        }
        .range(range);
    }
}
