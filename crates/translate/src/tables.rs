//! What translated code looks things up in. It lies below 2 GB, so its address needs no register.
#![allow(unsafe_code)]

use core::sync::atomic::{AtomicU8, AtomicUsize};

use crate::system;

/// An address's low 16 bits pick its chain.
const CHAINS: usize = 1 << u16::BITS;

/// How control comes to an address that is known only at run time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Jump,
    Return,
}

#[repr(C)]
pub struct Tables {
    /// The first of a chain of entries, each of which tests for one address.
    chains: [[AtomicUsize; CHAINS]; 2],
    /// By the number of a system call, whether it must go through the gate.
    pub watched: [AtomicU8; CHAINS],
    pub gate: AtomicUsize,
    /// For atomics. It saves only the SSE registers, until checked code has been seen to use more.
    pub quick_gate: AtomicUsize,
    pub bridge: AtomicUsize,
    pub sized: [AtomicUsize; 2],
}

impl Tables {
    pub fn new() -> &'static Self {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let start = system::map(size_of::<Self>(), protection, libc::MAP_32BIT);
        // SAFETY: the pages are ours for good, and zeros are a valid value.
        unsafe { &*(start as *const Self) }
    }

    pub fn chains(&self, arrival: Arrival) -> &[AtomicUsize; CHAINS] {
        &self.chains[arrival as usize]
    }

    pub fn chain(&self, arrival: Arrival, address: usize) -> &AtomicUsize {
        &self.chains(arrival)[address % CHAINS]
    }
}

/// The address of a part of the tables, as a displacement.
pub fn low_address<T>(part: &T) -> i32 {
    core::ptr::from_ref(part).addr() as i32
}
