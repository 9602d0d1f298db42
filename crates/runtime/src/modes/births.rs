//! When each heap block was allocated.
//!
//! A thread that uses a block has learned its address somehow. If nothing that we saw leads from
//! the allocation to that thread, then the address went through code that is not checked.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;
use deadheat_model::Tick;

use crate::history::SPACING;
use crate::memory::{Directory, NoAddressSpace, REGION};

#[derive(Zeroable)]
struct Region([AtomicU64; REGION / SPACING]);

pub(crate) struct Births(Directory<Region>);

impl Births {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Directory::new().map(Self)
    }

    pub fn note(&self, block: usize, now: Tick) {
        self.of_block(block).store(now.to_bits(), Relaxed);
    }

    pub fn get(&self, block: usize) -> Tick {
        Tick::from_bits(self.of_block(block).load(Relaxed))
    }

    fn of_block(&self, start: usize) -> &AtomicU64 {
        &self.0.get_or_make(start).0[start % REGION / SPACING]
    }
}
