//! Writes code while keeping track of which of the program's registers it has borrowed.
//!
//! A register stays borrowed until the program next uses it. Each change leaves a [`Mark`], so a
//! signal handler sees the program's own registers wherever the signal strikes.

use alloc::vec::Vec;
use core::mem;
use core::sync::atomic::AtomicUsize;

use deadheat_layout::translated::RED_ZONE;

use super::assembler::{Assembler, FS, Gpr, Indirect, Memory, R10, R11, RAX, RSP};
use crate::marks::{Area, COLD, HOT, Mark};
use crate::request::Request;
use crate::slots;
use crate::tables::{Tables, low_address};

struct Section {
    area: &'static Area,
    assembler: Assembler,
    marks: Vec<Mark>,
}

impl Section {
    fn new(area: &'static Area) -> Self {
        let start = area.start() + area.used();
        let code = Vec::with_capacity(1 << 10);
        Self {
            area,
            assembler: Assembler { start, code },
            marks: Vec::with_capacity(1 << 6),
        }
    }
}

/// There is one at a time, since each writes for the end of the cache.
pub struct Emitter {
    pub(super) tables: &'static Tables,
    current: Section,
    other: Section,
    state: Mark,
}

pub fn slot(offset: usize) -> Memory {
    Memory::absolute(slots::offset() + offset as i32).within(FS)
}

fn slot_of(register: Gpr) -> Memory {
    slot(usize::from(register) * size_of::<usize>())
}

impl Emitter {
    pub fn new(tables: &'static Tables) -> Self {
        Self {
            tables,
            current: Section::new(&HOT),
            other: Section::new(&COLD),
            state: Mark::default(),
        }
    }

    /// Puts the code where it can run.
    pub fn commit(self) {
        for section in [self.current, self.other] {
            section.area.append(&section.assembler.code, &section.marks);
        }
    }

    pub(super) fn asm(&mut self) -> &mut Assembler {
        &mut self.current.assembler
    }

    pub fn here(&self) -> usize {
        self.current.assembler.here()
    }

    /// Where [`Self::aside`] will write next.
    pub(super) fn next_aside(&self) -> usize {
        self.other.assembler.here()
    }

    /// Writes code out of line, which starts in the present state.
    pub(super) fn aside<R>(&mut self, write: impl FnOnce(&mut Self) -> R) -> R {
        let state = self.state;
        mem::swap(&mut self.current, &mut self.other);
        self.change(|_| {});
        let result = write(self);
        mem::swap(&mut self.current, &mut self.other);
        self.state = state;
        result
    }

    /// The state changes with the instruction that was written last.
    pub(super) fn change(&mut self, change: impl FnOnce(&mut Mark)) {
        change(&mut self.state);
        self.state.offset = (self.here() - self.current.area.start()) as u32;
        let (marks, offset) = (&mut self.current.marks, self.state.offset);
        marks.pop_if(|last| last.offset == offset);
        marks.push(self.state);
    }

    pub(super) fn arrive_at(&mut self, original: usize) {
        self.change(|state| state.original = original);
    }

    pub(super) fn borrowed(&self) -> u16 {
        self.state.borrowed
    }

    pub(super) fn borrow(&mut self, register: Gpr) {
        if self.state.borrowed & 1 << register == 0 {
            self.asm().store(slot_of(register), register);
            self.change(|state| state.borrowed |= 1 << register);
        }
    }

    pub(super) fn give_back(&mut self, registers: u16) {
        let due = self.state.borrowed & registers;
        if due != 0 {
            for register in (0..16).filter(|register| due & 1 << register != 0) {
                self.asm().load(register, slot_of(register));
            }
            self.change(|state| state.borrowed &= !due);
        }
    }

    pub(super) fn give_back_all(&mut self) {
        self.give_back(!0);
    }

    pub(super) fn save_flags(&mut self) {
        const LAHF_AND_SETO_AL: &[u8] = &[0x9f, 0x0f, 0x90, 0xc0];
        self.borrow(RAX);
        self.asm().bytes(LAHF_AND_SETO_AL);
        self.asm().store(slot(slots::FLAGS), RAX);
        self.change(|state| state.flags_are_saved = true);
    }

    pub(super) fn restore_flags(&mut self) {
        /// The addition overflows just if `al` is 1.
        const ADD_AL_127_AND_SAHF: &[u8] = &[0x04, 0x7f, 0x9e];
        self.borrow(RAX);
        self.asm().load(RAX, slot(slots::FLAGS));
        self.asm().bytes(ADD_AL_127_AND_SAHF);
        self.change(|state| state.flags_are_saved = false);
    }

    /// Calls a routine of the tables with `r10` and what `argument` puts in `r11`.
    pub(super) fn call_out(
        &mut self,
        routine: &AtomicUsize,
        (r10, site): (usize, usize),
        argument: impl FnOnce(&mut Assembler),
    ) {
        let borrowed = self.state.borrowed;
        self.borrow(R10);
        self.borrow(R11);
        argument(self.asm());
        self.asm().constant(R10, r10);
        self.asm().lea(RSP, Memory::at(RSP, -(RED_ZONE as i32)));
        self.change(|state| state.is_past_red_zone = true);
        let routine = Memory::absolute(low_address(routine));
        self.asm().indirect(Indirect::Call, routine);
        self.asm().wide_constant(R10, site);
        self.asm().lea(RSP, Memory::at(RSP, RED_ZONE as i32));
        self.change(|state| state.is_past_red_zone = false);
        self.give_back(!borrowed);
    }

    /// Keeps the flags too.
    pub(super) fn request(
        &mut self,
        request: Request,
        site: usize,
        argument: impl FnOnce(&mut Assembler),
    ) {
        self.call_out(&self.tables.gate, (request as usize, site), argument);
    }
}
