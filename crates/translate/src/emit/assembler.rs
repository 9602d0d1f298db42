//! Encodes the few instructions that translation adds (Intel's manual, volume 2, chapter 2).
//! None here changes the flags unless its name says so.

use alloc::vec::Vec;

pub type Gpr = u8;
pub const RAX: Gpr = 0;
pub const RCX: Gpr = 1;
pub const RSP: Gpr = 4;
pub const RBP: Gpr = 5;
pub const R10: Gpr = 10;
pub const R11: Gpr = 11;

pub const FS: u8 = 0x64;
pub const GS: u8 = 0x65;
pub const ADDRESS_32: u8 = 0x67;

pub const LOAD: &[u8] = &[0x8b];
pub const STORE: &[u8] = &[0x89];
pub const LEA: &[u8] = &[0x8d];
pub const LOAD_BYTE: &[u8] = &[0x0f, 0xb6];
pub const LOAD_HALF: &[u8] = &[0x0f, 0xb7];
pub const JUMP: &[u8] = &[0xe9];
pub const JUMP_IF_NOT_ZERO: &[u8] = &[0x0f, 0x85];
pub const JRCXZ: u8 = 0xe3;
pub const SHORT_JUMP: u8 = 0xeb;
/// The length of a [`JUMP`].
pub const JUMP_BYTES: u8 = 5;

/// The operations that share the opcode `FF`, by the number that stands in place of a register.
#[derive(Clone, Copy)]
pub enum Indirect {
    Call = 2,
    Jump = 4,
    Push = 6,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Bits32,
    Bits64,
}

#[derive(Clone, Copy, Default)]
pub struct Memory {
    /// A segment, or the size of the address.
    pub prefix: Option<u8>,
    pub base: Option<Gpr>,
    /// With its scale.
    pub index: Option<(Gpr, u8)>,
    pub displacement: i32,
}

impl Memory {
    pub fn absolute(displacement: i32) -> Self {
        Self {
            displacement,
            ..Self::default()
        }
    }

    pub fn at(base: Gpr, displacement: i32) -> Self {
        Self {
            base: Some(base),
            ..Self::absolute(displacement)
        }
    }

    pub fn indexed(self, index: Gpr, scale: u8) -> Self {
        let index = Some((index, scale));
        Self { index, ..self }
    }

    pub fn within(self, segment: u8) -> Self {
        let prefix = Some(segment);
        Self { prefix, ..self }
    }
}

#[derive(Default)]
pub struct Assembler {
    /// Where the first byte will lie.
    pub start: usize,
    pub code: Vec<u8>,
}

impl Assembler {
    pub fn here(&self) -> usize {
        self.start + self.code.len()
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.code.extend_from_slice(bytes);
    }

    fn rex(&mut self, width: Width, register: Gpr, index: Gpr, base: Gpr) {
        let wide = u8::from(width == Width::Bits64);
        match wide << 3 | (register >> 3) << 2 | (index >> 3) << 1 | base >> 3 {
            0 => {}
            bits => self.code.push(0x40 | bits),
        }
    }

    pub fn with_register(&mut self, width: Width, opcode: &[u8], register: Gpr, other: Gpr) {
        self.rex(width, register, 0, other);
        self.bytes(opcode);
        self.code.push(0xc0 | (register & 7) << 3 | other & 7);
    }

    pub fn with_memory(&mut self, width: Width, opcode: &[u8], register: Gpr, memory: Memory) {
        // In the place of an index `rsp` means none, and in that of a base `rbp` may.
        let (index, scale) = memory.index.unwrap_or((RSP, 1));
        let base = memory.base.unwrap_or(RBP);
        let (mode, displacement_bytes) = match memory.displacement {
            _ if memory.base.is_none() => (0, 4),
            0 if base & 7 != RBP => (0, 0),
            -128..128 => (1, 1),
            _ => (2, 4),
        };
        self.code.extend(memory.prefix);
        self.rex(width, register, index, base);
        self.bytes(opcode);
        let mod_and_register = mode << 6 | (register & 7) << 3;
        if memory.index.is_some() || memory.base.is_none() || base & 7 == RSP {
            let sib = (scale.ilog2() as u8) << 6 | (index & 7) << 3 | base & 7;
            self.bytes(&[mod_and_register | RSP, sib]);
        } else {
            self.code.push(mod_and_register | base & 7);
        }
        self.bytes(&memory.displacement.to_le_bytes()[..displacement_bytes]);
    }

    pub fn load(&mut self, register: Gpr, memory: Memory) {
        self.with_memory(Width::Bits64, LOAD, register, memory);
    }

    pub fn store(&mut self, memory: Memory, register: Gpr) {
        self.with_memory(Width::Bits64, STORE, register, memory);
    }

    pub fn lea(&mut self, register: Gpr, memory: Memory) {
        self.with_memory(Width::Bits64, LEA, register, memory);
    }

    pub fn indirect(&mut self, operation: Indirect, memory: Memory) {
        self.with_memory(Width::Bits32, &[0xff], operation as u8, memory);
    }

    /// The same, with the word at an address within reach.
    pub fn indirect_nearby(&mut self, operation: Indirect, word: usize) {
        self.branch(&[0xff, (operation as u8) << 3 | RBP], word);
    }

    pub fn constant(&mut self, register: Gpr, value: usize) {
        match u32::try_from(value) {
            Ok(value) => {
                self.rex(Width::Bits32, 0, 0, register);
                self.code.push(0xb8 | register & 7);
                self.bytes(&value.to_le_bytes());
            }
            Err(_) => self.wide_constant(register, value),
        }
    }

    /// The value is the last 8 of its 10 bytes.
    pub fn wide_constant(&mut self, register: Gpr, value: usize) {
        self.rex(Width::Bits64, 0, 0, register);
        self.code.push(0xb8 | register & 7);
        self.bytes(&value.to_le_bytes());
    }

    /// An instruction that ends in the 32-bit distance to `target`.
    pub fn branch(&mut self, opcode: &[u8], target: usize) {
        self.bytes(opcode);
        let distance = target.wrapping_sub(self.here() + size_of::<u32>()) as u32;
        self.bytes(&distance.to_le_bytes());
    }

    /// Starts a short branch forward, which [`Self::land`] completes.
    pub fn skip(&mut self, opcode: u8) -> usize {
        self.bytes(&[opcode, 0]);
        self.code.len()
    }

    pub fn land(&mut self, skip: usize) {
        let distance = i8::try_from(self.code.len() - skip).expect("the branch is short");
        self.code[skip - 1] = distance.cast_unsigned();
    }

    /// Pads, so that a branch that comes next can be redirected while other threads run it.
    pub fn align_branch(&mut self, opcode: &[u8]) {
        const FETCHED_AT_ONCE: usize = 32;
        const NOPS: [&[u8]; 3] = [&[0x90], &[0x66, 0x90], &[0x0f, 0x1f, 0x00]];
        let room = FETCHED_AT_ONCE - (self.here() + opcode.len()) % FETCHED_AT_ONCE;
        self.bytes(NOPS.get(room - 1).copied().unwrap_or_default());
    }
}
