//! One instruction, with the registers and the memory that it uses.

use deadheat_layout::Direction;
use iced_x86::{
    ConstantOffsets, Decoder, DecoderError, DecoderOptions, EncodingKind, Instruction,
    InstructionInfoFactory, Mnemonic, OpAccess, OpKind, Register,
};

use crate::regions::Region;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It has none but the stack's own, as by `push`.
    None,
    Fixed {
        size: u8,
        reads: bool,
        writes: bool,
    },
    /// The bytes depend on a count, a mask or a vector of indices.
    Varying,
}

#[derive(Clone, Copy)]
pub struct Decoded {
    pub instruction: Instruction,
    pub offsets: ConstantOffsets,
    /// A bit for each general register, by its number.
    pub reads: u16,
    pub writes: u16,
    pub access: Access,
}

pub struct Reader(InstructionInfoFactory);

impl Reader {
    pub fn new() -> Self {
        Self(InstructionInfoFactory::new())
    }

    /// `None` if the instruction does not lie wholly in the region. It may be invalid.
    pub fn read(&mut self, region: &Region, address: usize) -> Option<Decoded> {
        let code = region.code(address);
        let mut decoder = Decoder::with_ip(64, code, address as u64, DecoderOptions::NONE);
        let instruction = decoder.decode();
        if decoder.last_error() == DecoderError::NoMoreBytes {
            return None;
        }
        let info = self.0.info(&instruction);
        let (mut reads, mut writes) = (0, 0);
        for used in info.used_registers() {
            let bit = number(used.register()).map_or(0, |number| 1 << number);
            let (is_read, is_written) = directions(used.access());
            reads |= if is_read { bit } else { 0 };
            writes |= if is_written { bit } else { 0 };
        }
        let is_memory = |&index: &u32| instruction.op_kind(index) == OpKind::Memory;
        let operand = (0..instruction.op_count()).find(is_memory);
        let operand = operand.map_or(OpAccess::None, |index| info.op_access(index));
        Some(Decoded {
            instruction,
            offsets: decoder.get_constant_offsets(&instruction),
            reads,
            writes,
            access: access(&instruction, directions(operand)),
        })
    }
}

/// The number by which a general register, or a part of one, is encoded.
pub fn number(register: Register) -> Option<u8> {
    (register.is_gpr()).then(|| register.full_register().number() as u8)
}

/// Whether it may read, and whether it may write.
fn directions(access: OpAccess) -> (bool, bool) {
    match access {
        OpAccess::None | OpAccess::NoMemAccess => (false, false),
        OpAccess::Read | OpAccess::CondRead => (true, false),
        OpAccess::Write | OpAccess::CondWrite => (false, true),
        OpAccess::ReadWrite | OpAccess::ReadCondWrite => (true, true),
    }
}

fn access(instruction: &Instruction, (reads, writes): (bool, bool)) -> Access {
    use Mnemonic::{Bt, Btc, Btr, Bts, Clflush, Clflushopt, Clwb, Xlatb};
    use Mnemonic::{Maskmovdqu, Maskmovq, Vmaskmovdqu};
    use Mnemonic::{Vmaskmovpd, Vmaskmovps, Vpmaskmovd, Vpmaskmovq};
    const WIDEST_VECTOR: usize = 64;
    let size = instruction.memory_size().size();
    match instruction.mnemonic() {
        Maskmovdqu | Vmaskmovdqu | Maskmovq => Access::Varying,
        _ if instruction.is_string_instruction() => Access::Varying,
        _ if !(reads || writes) || instruction.memory_segment() == Register::GS => Access::None,
        Clflush | Clflushopt | Clwb => Access::None,
        Vmaskmovps | Vmaskmovpd | Vpmaskmovd | Vpmaskmovq | Xlatb => Access::Varying,
        Bt | Btc | Btr | Bts
            if instruction.op1_kind() == OpKind::Register && !instruction.has_lock_prefix() =>
        {
            Access::Varying
        }
        _ if instruction.is_vsib() || instruction.has_op_mask() => Access::Varying,
        // These save the processor's state, or move a tile.
        _ if !(1..=WIDEST_VECTOR).contains(&size) => Access::None,
        _ => Access::Fixed {
            size: size as u8,
            reads,
            writes,
        },
    }
}

impl Decoded {
    pub fn address(&self) -> usize {
        self.instruction.ip() as usize
    }

    pub fn end(&self) -> usize {
        self.instruction.next_ip() as usize
    }

    pub fn site(&self) -> usize {
        self.address() + 1
    }

    pub fn target(&self) -> usize {
        self.instruction.near_branch_target() as usize
    }

    pub fn registers(&self) -> u16 {
        self.reads | self.writes
    }

    /// A write stands for a read too.
    pub fn direction(&self) -> Direction {
        match self.access {
            Access::Fixed { writes: true, .. } => Direction::Write,
            _ => Direction::Read,
        }
    }

    /// Whether it uses more of the vector state than SSE has.
    pub fn is_wide(&self) -> bool {
        let it = &self.instruction;
        let is_wide = |register: Register| register.is_ymm() || register.is_k();
        it.encoding() == EncodingKind::EVEX
            || (0..it.op_count()).any(|index| is_wide(it.op_register(index)))
    }

    pub fn is_locked(&self) -> bool {
        self.instruction.has_lock_prefix() || self.instruction.mnemonic() == Mnemonic::Xchg
    }

    /// The address of its memory operand, if no register has a part in that.
    pub fn absolute_address(&self) -> Option<usize> {
        let it = &self.instruction;
        let is_bare = it.memory_base() == Register::None && it.memory_index() == Register::None;
        (is_bare || it.is_ip_rel_memory_operand()).then(|| it.memory_displacement64() as usize)
    }

    pub fn is_thread_relative(&self) -> bool {
        self.instruction.memory_segment() == Register::FS
    }

    /// The general registers of its memory operand.
    pub fn address_registers(&self) -> u16 {
        let parts = [
            self.instruction.memory_base(),
            self.instruction.memory_index(),
        ];
        let numbers = parts.into_iter().filter_map(number);
        numbers.fold(0, |bits, number| bits | 1 << number)
    }
}
