//! Just enough of an assembler, which shares no code with the translator's.

pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RDX: u8 = 2;
pub const RSP: u8 = 4;
pub const RSI: u8 = 6;
pub const RDI: u8 = 7;

/// Opcodes in the second map.
pub const GATHER: u8 = 0x90;
pub const SCATTER: u8 = 0xa0;

#[derive(Clone, Copy)]
pub enum Operand {
    Register(u8),
    /// The index has its scale as a power of two.
    Memory {
        base: u8,
        index: Option<(u8, u8)>,
        displacement: i32,
    },
    /// Relative to the instruction pointer.
    Near(usize),
}

#[derive(Clone, Copy)]
pub enum Opcode {
    /// Prefixes, whether it is 64 bits wide, and the opcode.
    Legacy(&'static [u8], bool, &'static [u8]),
    /// 256 bits wide, with the `66` prefix implied: the opcode map, the opcode and one more register.
    Vex(u8, u8, u8),
    /// 512 bits wide, with that prefix too: the opcode map, the opcode and the mask register.
    /// The register, and a vector index, are among the upper sixteen.
    Evex(u8, u8, u8),
}

pub struct Code {
    pub start: usize,
    pub bytes: Vec<u8>,
}

impl Code {
    pub fn here(&self) -> usize {
        self.start + self.bytes.len()
    }

    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    pub fn instruction(
        &mut self,
        opcode: Opcode,
        register: u8,
        operand: Operand,
        immediate: &[u8],
    ) {
        let (index, base) = match operand {
            Operand::Register(other) => (0, other),
            Operand::Memory { base, index, .. } => (index.map_or(0, |(index, _)| index), base),
            // The bit for the base means nothing here, so any value must do.
            Operand::Near(address) => (0, (address & 8) as u8),
        };
        let high_bits = (register >> 3) << 2 | (index >> 3) << 1 | base >> 3;
        match opcode {
            Opcode::Legacy(prefixes, is_wide, opcode) => {
                self.raw(prefixes);
                self.raw(&[0x40 | u8::from(is_wide) << 3 | high_bits]);
                self.raw(opcode);
            }
            Opcode::Vex(map, opcode, other) => {
                self.raw(&[
                    0xc4,
                    !high_bits << 5 | map,
                    (!other & 15) << 3 | 0b101,
                    opcode,
                ]);
            }
            Opcode::Evex(map, opcode, mask) => {
                let has_vector_index = map == 2 && [GATHER, SCATTER].contains(&opcode);
                let length_and_index = 0x40 | u8::from(!has_vector_index) << 3;
                self.raw(&[
                    0x62,
                    !high_bits << 5 | map,
                    0x7d,
                    length_and_index | mask,
                    opcode,
                ]);
            }
        }
        let register = (register & 7) << 3;
        match operand {
            Operand::Register(other) => self.raw(&[0xc0 | register | other & 7]),
            Operand::Memory {
                base,
                index,
                displacement,
            } => {
                let (index, scale) = index.unwrap_or((RSP, 0));
                self.raw(&[0x84 | register, scale << 6 | (index & 7) << 3 | base & 7]);
                self.raw(&displacement.to_le_bytes());
            }
            Operand::Near(address) => {
                self.raw(&[register | 5]);
                let end = self.here() + 4 + immediate.len();
                self.raw(&(address.wrapping_sub(end) as u32).to_le_bytes());
            }
        }
        self.raw(immediate);
    }

    pub fn constant(&mut self, register: u8, value: usize) {
        self.raw(&[0x48 | register >> 3, 0xb8 | register & 7]);
        self.raw(&value.to_le_bytes());
    }

    /// Starts a branch forward, which [`Self::land`] completes.
    pub fn forward(&mut self, opcode: &[u8]) -> usize {
        self.raw(opcode);
        self.raw(&[0; 4]);
        self.bytes.len()
    }

    pub fn land(&mut self, branch: usize) {
        let distance = (self.bytes.len() - branch) as u32;
        self.bytes[branch - 4..branch].copy_from_slice(&distance.to_le_bytes());
    }
}
