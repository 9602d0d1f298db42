//! As much of an x86-64 instruction as it takes to step over it or move it (Intel SDM, volume 2,
//! appendix A). A whole decoder would add half a megabyte to every checked program.

use core::ops::Range;
use core::{iter, slice};

const LOCK: u8 = 0xf0;
const GS: u8 = 0x65;
const SHORT_OPERAND: u8 = 0x66;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Onward,
    Call(usize),
    IndirectCall,
    Jump(usize),
    Branch { condition: u8, target: usize },
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub address: usize,
    pub bytes: &'static [u8],
    pub flow: Flow,
    /// Where among its bytes the displacement is, if an operand is relative to `rip`.
    pub displacement: Option<usize>,
    pub is_atomic: bool,
    pub is_padding: bool,
    pub uses_gs: bool,
}

/// The opcode maps after the first: `0f`, `0f 38` and `0f 3a`.
const ESCAPED: u8 = 1;
const ESCAPED_38: u8 = 2;
const ESCAPED_3A: u8 = 3;

/// Whether a ModRM byte follows the opcode, and how many bytes of immediate follow that.
fn operands(map: u8, opcode: u8, word: usize, is_wide: bool) -> Option<(bool, usize)> {
    Some(match (map, opcode) {
        (0, ..0x40) => match opcode & 7 {
            ..4 => (true, 0),
            4 => (false, 1),
            5 => (false, word),
            _ => return None,
        },
        (0, 0x50..=0x5f | 0x90..=0x99 | 0x9b..=0x9f | 0xa4..=0xa7 | 0xaa..=0xaf) => (false, 0),
        (0, 0xc3 | 0xc9 | 0xcc | 0xf4 | 0xf5 | 0xf8..=0xfd) => (false, 0),
        (0, 0x6a | 0x70..=0x7f | 0xa8 | 0xb0..=0xb7 | 0xeb) => (false, 1),
        (0, 0xb8..=0xbf) if is_wide => (false, 8),
        (0, 0x68 | 0xa9 | 0xb8..=0xbf) => (false, word),
        (0, 0xe8 | 0xe9) | (ESCAPED, 0x80..=0x8f) => (false, 4),
        (0, 0x63 | 0x84..=0x8f | 0xd0..=0xd3 | 0xd8..=0xdf | 0xf6 | 0xf7 | 0xfe | 0xff) => {
            (true, 0)
        }
        (0, 0x6b | 0x80 | 0x83 | 0xc0 | 0xc1 | 0xc6) => (true, 1),
        (0, 0x69 | 0x81 | 0xc7) => (true, word),
        (ESCAPED, 0x05 | 0x0b | 0x31 | 0x77 | 0xa2 | 0xc8..=0xcf) => (false, 0),
        (ESCAPED, 0x70..=0x73 | 0xa4 | 0xac | 0xba | 0xc2 | 0xc4..=0xc6) | (ESCAPED_3A, _) => {
            (true, 1)
        }
        (ESCAPED | ESCAPED_38, _) => (true, 0),
        _ => return None,
    })
}

impl Instruction {
    /// The instruction at the start of `code`, if it is one that compilers emit.
    pub fn decode(code: &'static [u8]) -> Option<Self> {
        let is_prefix = |byte: &&u8| matches!(byte, 0x26 | 0x2e | 0x36 | 0x3e | 0x40..=0x4f | 0x64..=0x67 | 0xf0 | 0xf2 | 0xf3);
        let prefixes = &code[..code.iter().take_while(is_prefix).count()];
        let has = |prefix| prefixes.contains(&prefix);
        let is_wide = prefixes.last().is_some_and(|rex| rex & 0xf8 == 0x48);
        let word = if has(SHORT_OPERAND) && !is_wide { 2 } else { 4 };
        let (map, escape) = match code[prefixes.len()..] {
            [0x0f, 0x38, ..] => (ESCAPED_38, 2),
            [0x0f, 0x3a, ..] => (ESCAPED_3A, 2),
            [0x0f, ..] => (ESCAPED, 1),
            // VEX in two forms, and EVEX.
            [0xc5, ..] => (ESCAPED, 2),
            [0xc4, map, ..] => (map & 0x1f, 3),
            [0x62, map, ..] => (map & 7, 4),
            _ => (0, 0),
        };
        let mut end = prefixes.len() + escape + 1;
        let opcode = *code.get(end - 1)?;
        let (has_modrm, mut immediate) = operands(map, opcode, word, is_wide)?;
        let (mut extension, mut is_memory, mut displacement) = (0, false, None);
        if has_modrm {
            let modrm = *code.get(end)?;
            let (mode, mut base) = (modrm >> 6, modrm & 7);
            (extension, is_memory, end) = (modrm >> 3 & 7, mode != 3, end + 1);
            displacement = ((mode, base) == (0, 5)).then_some(end);
            if is_memory && base == 4 {
                (base, end) = (code.get(end)? & 7, end + 1);
            }
            end += match (mode, base) {
                (0, 5) | (2, _) => 4,
                (1, _) => 1,
                _ => 0,
            };
        }
        // Of their groups only `test` has an immediate.
        match (map, opcode, extension) {
            (0, 0xf6, ..2) => immediate = 1,
            (0, 0xf7, ..2) => immediate = word,
            _ => {}
        }
        let bytes = code.get(..end + immediate)?;
        let distance = match bytes[end..] {
            [short] => short.cast_signed().into(),
            [a, b, c, d] => i32::from_le_bytes([a, b, c, d]) as isize,
            _ => 0,
        };
        let target = bytes
            .as_ptr_range()
            .end
            .addr()
            .wrapping_add_signed(distance);
        let condition = opcode & 15;
        Some(Self {
            address: bytes.as_ptr().addr(),
            bytes,
            flow: match (map, opcode, extension) {
                (0, 0xe8, _) => Flow::Call(target),
                (0, 0xff, 2 | 3) => Flow::IndirectCall,
                (0, 0xe9 | 0xeb, _) => Flow::Jump(target),
                (0, 0x70..=0x7f, _) | (ESCAPED, 0x80..=0x8f, _) => {
                    Flow::Branch { condition, target }
                }
                _ => Flow::Onward,
            },
            displacement,
            is_atomic: is_memory && (has(LOCK) || matches!((map, opcode), (0, 0x86 | 0x87))),
            is_padding: matches!((map, opcode), (0, 0x90 | 0xcc) | (ESCAPED, 0x1f)),
            uses_gs: has(GS),
        })
    }

    /// Each instruction of `code` in turn, or `None` for a byte that starts none that we know.
    ///
    /// # Safety
    /// `code` stays readable.
    pub unsafe fn sweep(code: Range<usize>) -> impl Iterator<Item = Option<Self>> {
        // SAFETY: the caller's contract.
        let mut rest = unsafe { slice::from_raw_parts(code.start as *const u8, code.len()) };
        iter::from_fn(move || {
            let instruction = Self::decode(rest);
            rest = rest.get(instruction.map_or(1, |it| it.bytes.len())..)?;
            Some(instruction)
        })
    }

    pub fn end(&self) -> usize {
        self.address + self.bytes.len()
    }

    /// The address of the operand that is relative to `rip`.
    pub fn operand(&self) -> Option<usize> {
        let distance = i32::from_le_bytes(*self.bytes[self.displacement?..].first_chunk()?);
        Some(self.end().wrapping_add_signed(distance as isize))
    }

    pub fn target(&self) -> Option<usize> {
        match self.flow {
            Flow::Call(target) | Flow::Jump(target) | Flow::Branch { target, .. } => Some(target),
            Flow::Onward | Flow::IndirectCall => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Flow, Instruction};

    #[test]
    fn each_encoding_has_its_length() {
        let instructions: [&[u8]; 14] = [
            b"\xf3\x0f\x1e\xfa",                         // endbr64
            b"\x41\x57",                                 // push r15
            b"\x48\x81\xec\x00\x01\x00\x00",             // sub rsp, 256
            b"\x48\xb8\x01\x02\x03\x04\x05\x06\x07\x08", // movabs rax, ..
            b"\x66\xc7\x44\x24\x08\x01\x00",             // mov word [rsp + 8], 1
            b"\x64\x48\x8b\x04\x25\x28\x00\x00\x00",     // mov rax, fs:[40]
            b"\xf6\x07\x01",                             // test byte [rdi], 1
            b"\xf7\xd8",                                 // neg eax
            b"\xf0\x0f\xba\x2f\x03",                     // lock bts dword [rdi], 3
            b"\x66\x0f\x3a\x0f\xc1\x08",                 // palignr xmm0, xmm1, 8
            b"\xc5\xf8\x77",                             // vzeroupper
            b"\xc4\xe3\x7d\x39\xc1\x01",                 // vextracti128 xmm1, ymm0, 1
            b"\x62\xf1\xfe\x48\x6f\x47\x01",             // vmovdqu64 zmm0, [rdi + 64]
            b"\x66\x2e\x0f\x1f\x84\x00\x00\x00\x00\x00", // nop
        ];
        for bytes in instructions {
            assert_eq!(Instruction::decode(bytes).map(|it| it.bytes), Some(bytes));
            assert!(Instruction::decode(&bytes[..bytes.len() - 1]).is_none());
        }
    }

    #[test]
    fn distances_count_from_the_end() {
        let compare = Instruction::decode(b"\x83\x3d\x10\x00\x00\x00\x07").unwrap();
        assert_eq!(compare.operand(), Some(compare.address + 7 + 16));
        let branch = Instruction::decode(b"\x75\xfe").unwrap();
        let (condition, target) = (5, branch.address);
        assert_eq!(branch.flow, Flow::Branch { condition, target });
    }
}
