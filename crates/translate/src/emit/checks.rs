//! The check of an instruction's access, which is that of [`deadheat_layout::check`] in whichever
//! two registers are cheapest to borrow.

use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::filter::{GRANULE, Probe};
use deadheat_layout::{Direction, check, header};
use iced_x86::{Mnemonic, Register};

use super::Emitter;
use super::assembler::{Assembler, GS, Gpr, JUMP_IF_NOT_ZERO, LOAD, Memory, R10, R11, RCX, Width};
use super::block::Translation;
use super::emitter::slot;
use super::relocation::load_address;
use crate::analysis::{Access, Decoded, stored_table};
use crate::request::Request;
use crate::slots::CARRIED;
use crate::varying;

/// What is left to do once the instruction has run.
#[derive(Clone, Copy)]
pub enum Sequel {
    Nothing,
    Acquire { size: u8 },
    Varying,
}

impl Translation<'_> {
    pub fn check(&mut self, it: &Decoded, flags_are_live: bool) -> Sequel {
        if !self.region.is_checked {
            return Sequel::Nothing;
        }
        if it.is_wide() {
            let tables = self.out.tables;
            tables.quick_gate.store(tables.gate.load(Relaxed), Relaxed);
        }
        match it.access {
            Access::None => {}
            Access::Varying if varying::ends_early(&it.instruction) => {
                self.out.asm().store(slot(CARRIED), RCX);
                return Sequel::Varying;
            }
            Access::Varying => self.out.varying(it),
            Access::Fixed { size, .. } if self.cannot_race(it, size) => {}
            Access::Fixed {
                size,
                reads,
                writes,
            } if it.is_locked() || self.known.atomics.contains(&it.address()) => {
                return self.atomic(it, size, reads, writes);
            }
            Access::Fixed { size, .. } => {
                if flags_are_live {
                    self.out.save_flags();
                    self.out.give_back(it.registers());
                }
                self.plain(it, size);
                if flags_are_live {
                    self.out.restore_flags();
                }
            }
        }
        Sequel::Nothing
    }

    pub fn finish_check(&mut self, it: &Decoded, sequel: Sequel) {
        match sequel {
            Sequel::Nothing => {}
            Sequel::Acquire { size } => {
                let address = |asm: &mut Assembler| asm.load(R11, slot(CARRIED));
                self.out.atomic_request(Request::Acquire, it, size, address);
            }
            Sequel::Varying => self.out.varying(it),
        }
    }

    fn cannot_race(&mut self, it: &Decoded, size: u8) -> bool {
        let instruction = &it.instruction;
        match it.absolute_address() {
            // The thread's control block lies above the thread pointer, and its variables below.
            Some(offset) if it.is_thread_relative() => offset.cast_signed() >= 0,
            Some(address) => it.direction() == Direction::Read && self.region.is_constant(address),
            // The usual way to spell a fence.
            None if it.is_locked() && instruction.mnemonic() == Mnemonic::Or => {
                instruction.memory_base() == Register::RSP
                    && instruction.try_immediate(1).is_ok_and(|it| it == 0)
            }
            None => (self.known.frames).is_private(it, size, self.region, self.known.host),
        }
    }

    /// The clock is out before the value, and is taken in after it. So no edge can be missed.
    fn atomic(&mut self, it: &Decoded, size: u8, reads: bool, writes: bool) -> Sequel {
        let registers = self.borrow_two();
        load_address(self.out.asm(), it, 0, registers);
        self.out.asm().store(slot(CARRIED), registers[0]);
        if writes {
            let address = |asm: &mut Assembler| asm.load(R11, slot(CARRIED));
            self.out.atomic_request(Request::Release, it, size, address);
        }
        match (reads, writes) {
            (true, true) => Sequel::Acquire { size: 0 },
            (true, false) => Sequel::Acquire { size },
            (false, _) => Sequel::Nothing,
        }
    }

    fn borrow_two(&mut self) -> [Gpr; 2] {
        let first = self.borrow_any(0);
        [first, self.borrow_any(1 << first)]
    }

    fn plain(&mut self, it: &Decoded, size: u8) {
        if !check::INLINE_SIZES.contains(&size) {
            return self.out.miss(it, size, it.direction());
        }
        let registers = self.borrow_two();
        let miss = self.out.next_aside();
        // A word that crosses a granule fails its one probe, and the routine then asks properly.
        let alignment = if usize::from(size) <= GRANULE {
            size
        } else {
            1
        };
        for (distance, probe) in check::probes(size, alignment.into()) {
            let asm = self.out.asm();
            load_address(asm, it, distance, registers);
            ask_filter(asm, probe, it.direction(), registers);
            asm.branch(JUMP_IF_NOT_ZERO, miss);
        }
        let back = self.out.here();
        let table = stored_table(self.region, self.before, it);
        self.out.aside(|cold| {
            if let Some(table) = table {
                let differs = skip_unless_holds(cold.asm(), it, table, registers);
                cold.miss(it, size, Direction::Read);
                cold.jump(back);
                cold.asm().land(differs);
            }
            cold.miss(it, size, it.direction());
            cold.jump(back);
        });
    }
}

impl Emitter {
    fn miss(&mut self, it: &Decoded, size: u8, direction: Direction) {
        let routine = &self.tables.sized[direction as usize];
        let address = |asm: &mut Assembler| load_address(asm, it, 0, [R11, R10]);
        self.call_out(routine, (size.into(), it.site()), address);
    }

    fn atomic_request(
        &mut self,
        request: Request,
        it: &Decoded,
        size: u8,
        address: impl FnOnce(&mut Assembler),
    ) {
        let request = request as usize | usize::from(size) << u8::BITS;
        self.call_out(&self.tables.quick_gate, (request, it.site()), address);
    }

    fn varying(&mut self, it: &Decoded) {
        self.request(Request::Varying, it.site(), |asm| {
            asm.constant(R11, it.instruction.len())
        });
    }
}

/// Starts a skip that is taken unless the instruction's memory holds `word` already.
fn skip_unless_holds(asm: &mut Assembler, it: &Decoded, word: usize, registers: [Gpr; 2]) -> usize {
    const COMPARE: &[u8] = &[0x3b];
    const SHORT_JUMP_IF_NOT_ZERO: u8 = 0x75;
    let [address, value] = registers;
    load_address(asm, it, 0, registers);
    asm.constant(value, word);
    asm.with_memory(Width::Bits64, COMPARE, value, Memory::at(address, 0));
    asm.skip(SHORT_JUMP_IF_NOT_ZERO)
}

/// Leaves the zero flag set if the filter has the bytes.
fn ask_filter(asm: &mut Assembler, probe: Probe, direction: Direction, [address, index]: [Gpr; 2]) {
    const AND: &[u8] = &[0x23];
    const XOR: &[u8] = &[0x33];
    const TEST: &[u8] = &[0x85];
    const AND_CONSTANT: (&[u8], u8) = (&[0x83], 4);
    const SHIFT_LEFT: (&[u8], u8) = (&[0xc1], 4);
    let mask = Memory::absolute(header::FILTER_MASK).within(GS);
    asm.with_register(Width::Bits32, LOAD, index, address);
    asm.with_memory(Width::Bits32, AND, index, mask);
    asm.with_memory(Width::Bits64, XOR, address, Memory::at(index, 0).within(GS));
    match (probe, direction) {
        (Probe::Whole(8), Direction::Write) => {}
        (Probe::Whole(8), Direction::Read) => {
            asm.with_register(Width::Bits64, SHIFT_LEFT.0, SHIFT_LEFT.1, address);
            asm.bytes(&[u8::BITS as u8]);
        }
        _ => {
            let table = Memory::absolute(probe.table_offset(direction)).within(GS);
            asm.with_register(Width::Bits32, LOAD, index, address);
            asm.with_register(Width::Bits32, AND_CONSTANT.0, AND_CONSTANT.1, index);
            asm.bytes(&[GRANULE as u8 - 1]);
            asm.with_memory(Width::Bits64, TEST, address, table.indexed(index, 8));
        }
    }
}
