//! All control blocks. They pass from thread to thread, so a new thread maps and clears nothing.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::control::{Control, Presence};
use crate::memory::{NoAddressSpace, or_die};
use crate::os;

const FILTER_CAPACITY: usize = 8 << 20;
/// For a process whose address space is rationed.
const SMALL_FILTER_CAPACITY: usize = 512 << 10;

pub(crate) struct Pool {
    all: Vec<&'static Control>,
    spare: Vec<&'static Control>,
    filter_capacity: usize,
    paused: bool,
}

// SAFETY: the pool touches only the atomic fields of a block.
unsafe impl Send for Pool {}

impl Pool {
    pub fn new() -> Self {
        let limited = os::address_space_is_limited();
        let filter_capacity = if limited {
            SMALL_FILTER_CAPACITY
        } else {
            FILTER_CAPACITY
        };
        Self {
            all: Vec::new(),
            spare: Vec::new(),
            filter_capacity,
            paused: false,
        }
    }

    pub fn all(&self) -> &[&'static Control] {
        &self.all
    }

    pub fn take(&mut self) -> &'static Control {
        if let Some(index) = self
            .spare
            .iter()
            .rposition(|control| control.is(Presence::Gone))
        {
            return self.spare.swap_remove(index);
        }
        let control = or_die(
            Control::map(self.filter_capacity).or_else(|NoAddressSpace| {
                self.filter_capacity = SMALL_FILTER_CAPACITY;
                Control::map(self.filter_capacity)
            }),
        );
        control.paused.store(self.paused, Relaxed);
        self.all.push(control);
        control
    }

    /// The block is used again once its thread marks it [`Presence::Gone`].
    pub fn give(&mut self, control: &'static Control) {
        self.spare.push(control);
    }

    /// Returns false if the threads are in that state already.
    pub fn set_paused(&mut self, paused: bool) -> bool {
        self.all
            .iter()
            .for_each(|control| control.paused.store(paused, Relaxed));
        core::mem::replace(&mut self.paused, paused) != paused
    }
}
