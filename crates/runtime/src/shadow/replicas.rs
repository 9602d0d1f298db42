//! Private copies of lines that many threads keep reading, so that their shadow does not bounce.
//!
//! It works like a processor's cache. A replica has the line's writes, which is all that a read
//! must be checked against, and it collects its own threads' reads. A write first recalls every
//! replica. A line is locked before its replica.

use bytemuck::Zeroable;
use deadheat_model::Lane;

use super::list::{List, Locked, Slot};
use super::tree::LINE;
use crate::memory::{ArenaCache, Directory, NoAddressSpace, REGION};

/// Lanes that are this far apart share their replicas.
const STRIPES: usize = 16;

#[derive(Zeroable)]
struct Region([[Slot; REGION / LINE]; STRIPES]);

impl Region {
    #[inline(always)]
    fn slot(&self, line: usize, lane: Lane) -> &Slot {
        &self.0[lane.index() % STRIPES][line % REGION / LINE]
    }
}

pub(super) struct Replicas(Directory<Region>);

impl Replicas {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Directory::new().map(Self)
    }

    /// The slot for the lane's replica of a line, unless nothing near it has one.
    #[inline(always)]
    pub fn existing_slot(&self, line: usize, lane: Lane) -> Option<&Slot> {
        Some(self.0.get(line)?.slot(line, lane))
    }

    /// Makes the lane's replica present, from the line's locked `original`.
    #[cold]
    pub fn open(
        &self,
        line: usize,
        lane: Lane,
        original: &mut List,
        memory: &mut ArenaCache,
    ) -> Locked<'_> {
        let mut replica = self.0.get_or_make(line).slot(line, lane).lock();
        if !replica.is_present() {
            *replica = List::EMPTY;
            replica.copy_from(original, memory, |stamp| !stamp.only_reads());
        }
        // Lanes that share a replica count up as if it were a line, which would keep it off the fast path.
        replica.end_sharing();
        replica
    }

    /// Moves every replica's reads to the line's locked `original`.
    #[cold]
    pub fn recall(&self, line: usize, original: &mut List, memory: &mut ArenaCache) {
        let stripes = self.0.get(line).into_iter().flat_map(|region| &region.0);
        // A replica that is absent stays so, as we hold the original.
        for slot in stripes
            .map(|stripe| &stripe[line % REGION / LINE])
            .filter(|slot| slot.is_used())
        {
            let mut replica = slot.lock();
            if replica.is_present() {
                original.copy_from(&mut replica, memory, |stamp| stamp.only_reads());
                replica.remove(memory);
            }
        }
    }

    /// # Safety
    /// No other thread may use the replicas meanwhile.
    #[allow(unsafe_code)]
    pub unsafe fn forget_all(&self) {
        // SAFETY: the caller's promise.
        unsafe { self.0.discard_all() }
    }
}
