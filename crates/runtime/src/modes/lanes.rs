//! The segments of each lane. Its own thread writes them, and any thread reads them.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Release};

use deadheat_model::predict::Lanes;
use deadheat_model::{Lane, Segments};

use crate::lock::Mutex;
use crate::memory::{NoAddressSpace, Table};

/// How many segments each of the first lanes remembers. A lock and its unlock make two.
const MANY: usize = 4096;
const LANES_WITH_MANY: usize = 64;
/// Keeps thousands of threads within bounds.
const FEW: usize = 128;

/// On a cache line of its own.
#[repr(align(64))]
struct Shared(Mutex<Segments>);

pub(crate) struct LaneTable(Table<AtomicPtr<Shared>>);

impl LaneTable {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Table::new(1 << Lane::BITS).map(Self)
    }

    #[inline]
    fn get(&self, lane: Lane) -> Option<&Mutex<Segments>> {
        // SAFETY: an entry is null, or was leaked by `own`.
        Some(&unsafe { self.0[lane.index()].load(Acquire).as_ref() }?.0)
    }

    /// For the lane's thread.
    #[inline]
    pub fn own(&self, lane: Lane) -> &Mutex<Segments> {
        self.get(lane).unwrap_or_else(|| {
            let capacity = match lane.index() {
                ..LANES_WITH_MANY => MANY,
                _ => FEW,
            };
            let shared = Box::leak(Box::new(Shared(Mutex::new(Segments::new(capacity)))));
            self.0[lane.index()].store(shared, Release);
            &shared.0
        })
    }
}

impl Lanes for LaneTable {
    fn with<R>(&self, lane: Lane, look: impl FnOnce(&Segments) -> R) -> R {
        match self.get(lane) {
            Some(segments) => look(&segments.lock()),
            None => look(&Segments::new(FEW)),
        }
    }
}
