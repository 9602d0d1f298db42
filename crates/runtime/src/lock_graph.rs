//! The lock-order graph that all threads share.

use alloc::boxed::Box;
use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use deadheat_model::lock_order::{Graph, Limits};

use crate::bits::SPREAD;
use crate::lock::Mutex;

const AGES: usize = 1 << 12;

pub(crate) struct LockOrder {
    pub is_checked: AtomicBool,
    pub graph: Mutex<Graph>,
    /// How many locks with each hash the graph has forgotten. It keeps a thread from taking a new
    /// lock for the one that it has shown the graph before.
    pub ages: Box<[AtomicU32; AGES]>,
}

impl LockOrder {
    pub fn new() -> Self {
        Self {
            is_checked: AtomicBool::new(false),
            graph: Mutex::new(Graph::new(Limits::DEFAULT, false)),
            ages: Box::new([const { AtomicU32::new(0) }; AGES]),
        }
    }

    #[inline]
    pub fn age(&self, lock: usize) -> &AtomicU32 {
        &self.ages[lock.wrapping_mul(SPREAD as usize) >> (usize::BITS - AGES.ilog2())]
    }

    pub fn forget(&self, lock: usize) {
        let mut graph = self.graph.lock();
        graph.forget(lock);
        self.grow_older(self.age(lock));
    }

    /// Call with the graph locked.
    pub fn grow_older(&self, age: &AtomicU32) {
        age.store(age.load(Relaxed).wrapping_add(1), Relaxed);
    }
}
