//! The hash table from a site and its call signature to its label.
//!
//! Any thread reads it with no lock, the miss routines too, so its layout and hash are public.

use core::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Zeroable;
use deadheat_model::AccessKind;

use crate::memory::{NoAddressSpace, Table, or_die};
use crate::stamp::Label;

/// A slot's offset is `(key * MULTIPLIER) >> 32`, masked. Collisions go to the next slot.
pub const MULTIPLIER: u64 = crate::bits::SPREAD;
/// Stands for the call signature at a site that has too many stacks to tell apart.
pub const ANY_STACK: u32 = 0x5bd1_e995;

/// Is added to the signature, as one site can make accesses of several kinds.
#[inline]
pub const fn salt(kind: AccessKind) -> u32 {
    (kind as u32).wrapping_mul(0x2545_f491)
}

/// Never zero for a real address.
#[inline(always)]
pub(crate) fn key(address: usize, signature: u32) -> u64 {
    (u64::from(signature) << 32).wrapping_add(address as u64)
}

#[derive(Zeroable)]
#[repr(C)]
pub struct Slot {
    /// Zero while the slot is free. Written last.
    key: AtomicU64,
    label: AtomicU64,
}

/// One generation of the table. An outgrown one stays valid, and only lacks the newer keys.
#[derive(Clone, Copy)]
pub(crate) struct Index(&'static [Slot]);

impl Index {
    pub fn new(slots: usize) -> Result<Self, NoAddressSpace> {
        Ok(Self(Table::new(slots)?.leak()))
    }

    /// One that finds nothing, and must stay so.
    pub fn empty() -> Self {
        static SLOTS: [Slot; 1] = bytemuck::zeroed();
        Self(&SLOTS)
    }

    pub fn slots(self) -> &'static [Slot] {
        self.0
    }

    #[inline(always)]
    fn place(self, key: u64) -> (&'static Slot, u64) {
        let mut position = (key.wrapping_mul(MULTIPLIER) >> 32) as usize / size_of::<Slot>();
        loop {
            let slot = &self.0[position & (self.0.len() - 1)];
            let held = slot.key.load(Ordering::Acquire);
            if held == key || held == 0 {
                return (slot, held);
            }
            position += 1;
        }
    }

    #[inline(always)]
    pub fn find(self, key: u64) -> Option<Label> {
        let (slot, held) = self.place(key);
        (held != 0).then(|| Label(slot.label.load(Ordering::Relaxed) as u32))
    }

    /// For one writer at a time, who keeps the table less than full.
    pub fn insert(self, key: u64, label: Label) {
        let (slot, _) = self.place(key);
        slot.label.store(label.0.into(), Ordering::Relaxed);
        slot.key.store(key, Ordering::Release);
    }

    pub fn grown(self) -> Self {
        let larger = or_die(Self::new(self.0.len() * 2));
        for slot in self.0 {
            match slot.key.load(Ordering::Relaxed) {
                0 => {}
                key => larger.insert(key, Label(slot.label.load(Ordering::Relaxed) as u32)),
            }
        }
        larger
    }
}
