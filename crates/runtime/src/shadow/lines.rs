//! Accesses within one line, which are nearly all of them.

use deadheat_model::Lane;

use super::checker::{Checker, Extent};
use super::list::{List, Locked, Slot};
use super::replicas::Replicas;
use super::tree::Region;
use crate::arch::Task;
use crate::memory::{Directory, NoAddressSpace};
use crate::os;
use crate::scan::Scanner;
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
        checker.record(scanner, &mut list, Extent::line(line), bytes, stamp);
        list.note_access(
            checker.clock.now().lane(),
            stamp.only_reads() & self.may_replicate,
        );
    }

    /// The slot that a check of this line will probably lock, for a `reader` that uses replicas.
    #[inline(always)]
    pub fn likely_slot(&self, line: usize, reader: Option<Lane>) -> Option<&Slot> {
        let slot = self.regions.get(line)?.line(line);
        match reader {
            Some(lane) if slot.seems_replicated() => Some(self.replicas.slot(line, lane)),
            _ => Some(slot),
        }
    }

    /// Locks the list that an access must be checked against: the line's own, or a replica.
    #[inline(always)]
    fn open(&self, line: usize, only_reads: bool, checker: &mut Checker) -> Locked<'_> {
        let region = self.regions.get_or_make(line);
        let lane = checker.clock.now().lane();
        if checker.uses_replicas && region.line(line).seems_replicated() && only_reads {
            let replica = self.replicas.slot(line, lane).lock();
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
        /// Each pass over this many accesses waits for all their cache misses at once.
        const STRETCH: usize = 32;
        let Self {
            lines,
            checker,
            accesses,
        } = self;
        let lane = checker.clock.now().lane();
        for stretch in accesses.chunks(STRETCH) {
            let reader = checker.uses_replicas.then_some(lane);
            let slots = || {
                stretch
                    .iter()
                    .filter_map(|access| lines.likely_slot(access.line, reader))
            };
            slots().for_each(Slot::prefetch);
            slots().for_each(Slot::prefetch_records);
            for &access in stretch {
                lines.check(scanner, checker, access);
            }
        }
    }
}
