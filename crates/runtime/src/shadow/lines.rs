//! The lines of the shadow, with their replicas.

use deadheat_model::Lane;

use super::checker::{Checker, Extent};
use super::crowd::{self, CROWD};
use super::list::{List, Locked, ReaderMark, SHEET, Slot};
use super::replicas::Replicas;
use super::tree::Region;
use crate::arch::{Task, Vectors};
use crate::memory::{Directory, NoAddressSpace};
use crate::os;
use crate::scan::Scanner;
use crate::stamp::Stamp;

/// An access to some bytes of one line.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineAccess {
    pub line: usize,
    pub bytes: u64,
    pub stamp: Stamp,
}

pub(super) struct Lines {
    pub regions: Directory<Region>,
    pub vectors: Vectors,
    replicas: Replicas,
    /// Replicas take twice the address space of the memory that they stand for.
    may_replicate: bool,
}

impl Lines {
    pub fn new(vectors: Vectors) -> Result<Self, NoAddressSpace> {
        let may_replicate = !os::address_space_is_limited();
        Ok(Self {
            regions: Directory::new()?,
            vectors,
            replicas: Replicas::new()?,
            may_replicate,
        })
    }

    #[inline(always)]
    pub fn slot(&self, line: usize) -> &Slot {
        self.regions.get_or_make(line).line(line)
    }

    /// The `reader`'s replica if the line seems to have them, or else the line's own `slot`.
    #[inline(always)]
    pub fn likely_slot<'a>(
        &'a self,
        slot: &'a Slot,
        line: usize,
        reader: Option<Lane>,
    ) -> &'a Slot {
        match reader.and_then(|lane| self.replicas.existing_slot(line, lane)) {
            Some(replica) => {
                core::hint::select_unpredictable(slot.seems_replicated(), replica, slot)
            }
            None => slot,
        }
    }

    #[inline(always)]
    pub fn reader_mark(&self, lane: Lane) -> ReaderMark {
        ReaderMark::new(if self.may_replicate { lane } else { Lane(0) })
    }

    /// Waits for a line, or splits it off, and gives its list unless that is replicated or very long.
    #[inline(never)]
    pub fn open_if_ordinary(&self, line: usize, checker: &mut Checker) -> Option<Locked<'_>> {
        let list = self.regions.get_or_make(line).open_line(line, checker);
        (!list.is_replicated() && list.capacity() <= SHEET).then_some(list)
    }

    /// For a line in any state.
    #[inline(never)]
    pub fn check_slowly(&self, checker: &mut Checker, access: LineAccess) {
        self.vectors.run(CheckLine {
            lines: self,
            checker,
            access,
        });
    }

    #[inline(always)]
    pub fn check(&self, scanner: impl Scanner, checker: &mut Checker, access: LineAccess) {
        let LineAccess { line, bytes, stamp } = access;
        let lane = checker.clock.now().lane();
        let mut list = self.open(line, lane, stamp.only_reads(), checker);
        if list.capacity() < CROWD {
            checker.record(scanner, &mut list, Extent::line(line), bytes, stamp);
        } else {
            crowd::record(checker, &mut list, Extent::line(line), bytes, stamp);
        }
        list.note_access(self.reader_mark(lane), stamp.only_reads());
    }

    /// Locks the list that an access must be checked against: the line's own, or a replica.
    #[inline(always)]
    fn open(&self, line: usize, lane: Lane, only_reads: bool, checker: &mut Checker) -> Locked<'_> {
        let mut list = self.regions.get_or_make(line).open_line(line, checker);
        if list.is_replicated() && only_reads {
            checker.uses_replicas = true;
            return self
                .replicas
                .open(line, lane, &mut list, &mut checker.memory);
        }
        self.recall(line, &mut list, checker);
        list
    }

    /// Locks the line's own list, and makes it complete.
    pub fn open_own(&self, line: usize, checker: &mut Checker) -> Locked<'_> {
        let mut list = self.regions.get_or_make(line).open_line(line, checker);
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

struct CheckLine<'a> {
    lines: &'a Lines,
    checker: &'a mut Checker,
    access: LineAccess,
}

impl Task for CheckLine<'_> {
    #[inline(always)]
    fn run(self, scanner: impl Scanner) {
        self.lines.check(scanner, self.checker, self.access);
    }
}
