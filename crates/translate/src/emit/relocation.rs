//! Moves an instruction, or the address of its operand, into translated code.

use iced_x86::{Decoder, DecoderOptions, Register};

use super::assembler::{ADDRESS_32, Assembler, FS, Gpr, Memory};
use super::block::Translation;
use crate::analysis::{Decoded, number};

impl Translation<'_> {
    pub fn relocate(&mut self, it: &Decoded) {
        let mut buffer = [0; 16];
        let bytes = &mut buffer[..it.instruction.len()];
        bytes.copy_from_slice(&self.region.code(it.address())[..bytes.len()]);
        if it.instruction.is_ip_rel_memory_operand() {
            let at = it.offsets.displacement_offset();
            let target = it.instruction.ip_rel_memory_address() as usize;
            let distance = target.wrapping_sub(self.out.here() + bytes.len());
            let displacement = i32::try_from(distance.cast_signed()).unwrap_or_else(|_| {
                self.address_through_register(bytes, at - 1, target);
                0
            });
            bytes[at..][..size_of::<i32>()].copy_from_slice(&displacement.to_le_bytes());
        }
        self.out.asm().bytes(bytes);
    }

    /// Changes `[rip + disp32]` to `[register + disp32]`, which has the same length in every encoding.
    fn address_through_register(&mut self, bytes: &mut [u8], modrm: usize, target: usize) {
        const BASE_AND_DISP32: u8 = 0b10_000_000;
        const REGISTER_FIELD: u8 = 0b00_111_000;
        const LOW_HALF: u16 = 0x00ff;
        /// `r12` as a base needs another byte.
        const NEEDS_SIB: u16 = 1 << 12;
        let rewritten = bytes[modrm] & REGISTER_FIELD | BASE_AND_DISP32;
        // A prefix has the top bit of the base's number, which meant nothing so far.
        bytes[modrm] = rewritten;
        let trial = Decoder::new(64, bytes, DecoderOptions::NONE).decode();
        let is_high = number(trial.memory_base()).is_some_and(|base| base >= 8);
        let register = self.borrow_any(NEEDS_SIB | if is_high { LOW_HALF } else { !LOW_HALF });
        bytes[modrm] = rewritten | register & 7;
        self.out.asm().constant(register, target);
    }
}

/// Puts the address `distance` bytes into the operand in `register`. It may spoil `spare`, but no flag.
pub fn load_address(asm: &mut Assembler, it: &Decoded, distance: u8, [register, spare]: [Gpr; 2]) {
    if let Some(address) = it.absolute_address() {
        asm.constant(register, address.wrapping_add(distance.into()));
    } else {
        let mut operand = operand(it);
        let joined = operand.displacement.checked_add(distance.into());
        operand.displacement = joined.unwrap_or(operand.displacement);
        asm.lea(register, operand);
        if joined.is_none() {
            asm.lea(register, Memory::at(register, distance.into()));
        }
    }
    if it.is_thread_relative() {
        asm.load(spare, Memory::absolute(0).within(FS));
        asm.lea(register, Memory::at(register, 0).indexed(spare, 1));
    }
}

/// The memory operand, without its segment.
pub fn operand(it: &Decoded) -> Memory {
    let it = &it.instruction;
    let is_narrow = [it.memory_base(), it.memory_index()]
        .into_iter()
        .any(Register::is_gpr32);
    Memory {
        prefix: is_narrow.then_some(ADDRESS_32),
        base: number(it.memory_base()),
        index: number(it.memory_index()).map(|index| (index, it.memory_index_scale() as u8)),
        displacement: it.memory_displacement32().cast_signed(),
    }
}
