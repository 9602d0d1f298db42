//! What the filter is to small plain accesses, this is to ranges and atomics: a cache of those
//! that the thread has already made in this epoch.

use core::cell::Cell;

use bytemuck::Zeroable;
use deadheat_model::Strength;

const SLOTS: usize = 2048;

/// `count` elements of `size` bytes, `stride` apart.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
pub(crate) struct Shape {
    pub start: usize,
    pub count: usize,
    pub size: u32,
    pub stride: u32,
}

impl Shape {
    #[inline]
    pub fn bytes(start: usize, count: usize) -> Self {
        Self {
            start,
            count,
            size: 1,
            stride: 1,
        }
    }
}

#[derive(Clone, Copy, Zeroable)]
struct Made {
    shape: Shape,
    /// The generation, with the access's strength in its low bits.
    when: u64,
}

#[derive(Zeroable)]
pub(crate) struct Recent([Cell<Made>; SLOTS]);

impl Recent {
    /// Returns whether the access is new in this `generation`, which is never zero.
    #[inline]
    pub fn admit(&self, shape: Shape, strength: Strength, generation: u64) -> bool {
        let hash = (shape.start as u64 ^ strength.bits()).wrapping_mul(crate::bits::SPREAD);
        let slot = &self.0[(hash >> (u64::BITS - SLOTS.ilog2())) as usize];
        let when = generation << Strength::BITS | strength.bits();
        let old = slot.get();
        let covered = old.when == when
            && old.shape
                == Shape {
                    count: old.shape.count,
                    ..shape
                }
            && old.shape.count >= shape.count;
        if !covered {
            slot.set(Made { shape, when });
        }
        !covered
    }
}
