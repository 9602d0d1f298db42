//! Branches whose target is known only at run time.
//!
//! The target goes in `r11`, and its low bits pick a chain of entries. Each entry tests for one
//! address, with `lea` and `jrcxz` so that the flags stay. A chain ends at the gate.

use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::header::SIGNATURE;
use deadheat_layout::translated::STAND_IN_START;

use super::Emitter;
use super::assembler::{
    GS, Indirect, JRCXZ, JUMP, LEA, LOAD, LOAD_HALF, Memory, R11, RCX, STORE, Width,
};
use super::emitter::slot;
use crate::marks::{IN_R11, NOWHERE};
use crate::request::Request;
use crate::slots;
use crate::tables::{Arrival, low_address};

/// What a call that returns to `address` adds to the signature.
pub fn call_constant(address: usize) -> i32 {
    const SPREAD: usize = 0x9e37_79b9_7f4a_7c15;
    // Squared, because plain sums of nearby addresses would often be equal.
    let spread = address.wrapping_mul(SPREAD);
    (spread.wrapping_mul(spread) >> u32::BITS) as i32
}

impl Emitter {
    /// Call it before the target is put in `r11`.
    pub(super) fn prepare_lookup(&mut self) {
        self.give_back_all();
        self.borrow(RCX);
        self.borrow(R11);
    }

    pub(super) fn look_up(&mut self, arrival: Arrival) {
        self.arrive_at(IN_R11);
        let chains = Memory::absolute(low_address(self.tables.chains(arrival)));
        (self.asm()).with_register(Width::Bits32, LOAD_HALF, RCX, R11);
        self.asm().indirect(Indirect::Jump, chains.indexed(RCX, 8));
    }

    fn continue_lookup(&mut self) {
        self.change(|state| {
            state.original = IN_R11;
            state.borrowed = 1 << RCX | 1 << R11;
        });
    }

    /// Needs `rcx`.
    pub(super) fn add_to_signature(&mut self, constant: i32) {
        let signature = Memory::absolute(SIGNATURE).within(GS);
        self.borrow(RCX);
        let asm = self.asm();
        asm.with_memory(Width::Bits32, LOAD, RCX, signature);
        asm.with_memory(Width::Bits32, LEA, RCX, Memory::at(RCX, constant));
        asm.with_memory(Width::Bits32, STORE, RCX, signature);
    }

    /// The new head of a chain, which falls through if the target is `address`. Gives the byte that
    /// switches the entry off when it is cleared.
    pub fn entry(&mut self, arrival: Arrival, address: usize, is_checked: bool) -> usize {
        let rest = self.tables.chain(arrival, address).load(Relaxed);
        self.continue_lookup();
        let asm = self.asm();
        asm.wide_constant(RCX, address.wrapping_neg());
        asm.lea(RCX, Memory::at(RCX, 0).indexed(R11, 1));
        let hit = asm.skip(JRCXZ);
        let switch = asm.here() - 1;
        asm.branch(JUMP, rest);
        asm.land(hit);
        self.arrive_at(address);
        if is_checked && arrival == Arrival::Return {
            self.add_to_signature(call_constant(address).wrapping_neg());
        }
        self.give_back_all();
        switch
    }

    pub fn jump(&mut self, translated: usize) {
        self.asm().branch(JUMP, translated);
    }

    /// The end of every chain of one table.
    pub fn chain_end(&mut self, arrival: Arrival) {
        self.continue_lookup();
        let request = match arrival {
            Arrival::Jump => Request::FindJump,
            Arrival::Return => Request::FindReturn,
        };
        self.request(request, 0, |_| {});
        self.look_up(arrival);
    }

    /// The way in from untranslated code, to the address in the thread's slot.
    pub fn way_in(&mut self) {
        self.change(|state| {
            state.original = NOWHERE;
            state.borrowed = 0;
        });
        self.prepare_lookup();
        self.asm().load(R11, slot(slots::TARGET));
        self.look_up(Arrival::Jump);
    }

    /// Goes to `address` itself.
    pub fn way_out(&mut self, address: usize) {
        self.arrive_at(NOWHERE);
        let word = self.literal(address);
        self.asm().indirect_nearby(Indirect::Jump, word);
    }

    /// Stands for a function of ours that the runtime calls.
    pub fn native_call(&mut self, function: usize) {
        self.arrive_at(function);
        self.request(Request::CallNatively, 0, |asm| asm.constant(R11, function));
        self.return_popping(0);
    }

    /// Stands for a stand-in of the runtime's, whose `body` runs untranslated.
    pub fn bridge_to(&mut self, stand_in: usize, body: usize) {
        let [pass_caller @ .., _jump] = STAND_IN_START;
        self.arrive_at(stand_in);
        self.asm().bytes(&pass_caller);
        self.arrive_at(NOWHERE);
        self.call_out(&self.tables.bridge, (0, 0), |asm| asm.constant(R11, body));
        self.return_popping(0);
    }

    /// The address of a word that holds `value`.
    pub(super) fn literal(&mut self, value: usize) -> usize {
        let address = self.next_aside();
        self.aside(|cold| cold.asm().bytes(&value.to_le_bytes()));
        address
    }
}
