//! Accesses within one line, which are nearly all of them.

use super::checker::{Checker, Extent};
use super::list::{List, Locked};
use super::replicas::Replicas;
use super::tree::Region;
use crate::arch::Task;
use crate::memory::{Directory, NoAddressSpace};
use crate::os;
use crate::scan::{Query, Scanner};
use crate::stamp::Stamp;

/// An access to some bytes of one line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineAccess {
    pub line: usize,
    pub bytes: u64,
    pub stamp: Stamp,
}

pub(super) struct Lines {
    pub regions: Directory<Region>,
    replicas: Replicas,
    /// Replicas take twice the address space of the memory that they stand for.
    may_replicate: bool,
}

impl Lines {
    pub fn new() -> Result<Self, NoAddressSpace> {
        let may_replicate = !os::address_space_is_limited();
        Ok(Self {
            regions: Directory::new()?,
            replicas: Replicas::new()?,
            may_replicate,
        })
    }

    #[inline(always)]
    pub fn check(&self, scanner: impl Scanner, checker: &mut Checker, access: LineAccess) {
        let LineAccess { line, bytes, stamp } = access;
        let mut list = self.open(line, stamp.only_reads(), checker);
        let met_read = checker.record(
            scanner,
            &mut list,
            Extent::line(line),
            Query::new(bytes, stamp),
        );
        if !stamp.only_reads() {
            list.end_sharing();
        } else if met_read && self.may_replicate {
            list.count_shared_read();
        }
    }

    /// Locks the list that an access must be checked against: the line's own, or a replica.
    #[inline(always)]
    fn open(&self, line: usize, only_reads: bool, checker: &mut Checker) -> Locked<'_> {
        let region = self.regions.get_or_make(line);
        let lane = checker.clock.now().lane();
        if checker.uses_replicas && region.line(line).seems_replicated() && only_reads {
            let replica = self.replicas.lock(line, lane);
            if replica.is_present() {
                return replica;
            }
        }
        let mut list = region.open_line(line, checker);
        if list.is_replicated() && only_reads {
            checker.uses_replicas = true;
            return self
                .replicas
                .open(line, lane, &mut list, &mut checker.memory);
        }
        self.recall(line, &mut list, checker);
        list
    }

    /// Makes the line's own list complete.
    #[inline(always)]
    pub fn recall(&self, line: usize, list: &mut List, checker: &mut Checker) {
        if list.is_replicated() {
            list.end_sharing();
            self.replicas.recall(line, list, &mut checker.memory);
        }
    }

    /// # Safety
    /// No other thread may use the lines meanwhile.
    #[allow(unsafe_code)]
    pub unsafe fn forget_all(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.regions.discard_all();
            self.replicas.forget_all();
        }
    }
}

pub(super) struct CheckLines<'a> {
    pub lines: &'a Lines,
    pub checker: &'a mut Checker,
    pub accesses: &'a [LineAccess],
}

impl Task for CheckLines<'_> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        /// How far ahead to fetch records. Their slots are fetched twice as far ahead.
        const AHEAD: usize = 6;
        let Self {
            lines,
            checker,
            accesses,
        } = self;
        let slot = |index: usize| {
            let line = accesses.get(index)?.line;
            Some(lines.regions.get(line)?.line(line))
        };
        for (index, &access) in accesses.iter().enumerate() {
            if let Some(slot) = slot(index + 2 * AHEAD) {
                slot.prefetch();
            }
            if let Some(slot) = slot(index + AHEAD) {
                slot.prefetch_records();
            }
            lines.check(scanner, checker, access);
        }
    }
}
