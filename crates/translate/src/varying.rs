//! The accesses of instructions whose bytes depend on a count, a mask or a vector of indices.

use iced_x86::{EncodingKind, Instruction, Mnemonic, OpKind, Register};

use crate::analysis::number;

/// The program's state just before the instruction, or just after one that [`ends_early`].
pub struct Machine<'a> {
    pub registers: [usize; 16],
    pub thread_pointer: usize,
    /// The direction flag.
    pub counts_down: bool,
    /// `rcx` before an instruction that ends early.
    pub former_count: usize,
    pub vector: &'a dyn Fn(usize) -> [u8; 64],
    pub mask: &'a dyn Fn(usize) -> u64,
}

/// Is given an address, a length, and whether it is written.
type Visit<'a> = &'a mut dyn FnMut(usize, usize, bool);

/// Whether it is a repeated comparison, whose length is known only afterwards.
pub fn ends_early(it: &Instruction) -> bool {
    it.is_string_instruction() && is_repeated(it) && it.rflags_written() != 0
}

fn is_repeated(it: &Instruction) -> bool {
    it.has_rep_prefix() || it.has_repne_prefix()
}

pub fn accesses(it: &Instruction, machine: &Machine, visit: Visit) {
    use Mnemonic::{Bt, Btc, Btr, Bts, Maskmovdqu, Maskmovq, Vmaskmovdqu, Xlatb};
    use Mnemonic::{Vmaskmovpd, Vmaskmovps, Vpmaskmovd, Vpmaskmovq};
    if it.is_string_instruction() {
        return string(it, machine, visit);
    }
    let Some(operand) = (0..it.op_count()).find(|&index| is_memory(it.op_kind(index))) else {
        return;
    };
    if it.is_vsib() {
        return scattered(it, operand, machine, visit);
    }
    let (start, writes) = (machine.address(it, operand, 0), operand == 0);
    let memory = it.memory_size();
    let (element, count) = (memory.element_size(), memory.element_count());
    let (element, mut lanes) = match it.mnemonic() {
        Xlatb => (1, 1),
        Bt | Btc | Btr | Bts => {
            let unused = usize::BITS - u8::BITS * element as u32;
            let bit = (machine.value(it.op1_register()) << unused).cast_signed() >> unused;
            let byte = start.wrapping_add_signed(bit >> 3);
            return visit(byte, 1, it.mnemonic() != Bt);
        }
        // Its mask is in an MMX register, which the gate does not save.
        Maskmovq => return,
        Maskmovdqu | Vmaskmovdqu => (1, machine.signs(it.op2_register(), 1)),
        Vmaskmovps | Vmaskmovpd | Vpmaskmovd | Vpmaskmovq => {
            (element, machine.signs(it.op1_register(), element))
        }
        _ => (
            element,
            masked_lanes(it, (machine.mask)(it.op_mask().number()), count),
        ),
    };
    while lanes != 0 {
        let first = lanes.trailing_zeros() as usize;
        let run = (lanes >> first).trailing_ones() as usize;
        visit(start.wrapping_add(first * element), run * element, writes);
        lanes &= !low_bits(first + run);
    }
}

fn is_memory(kind: OpKind) -> bool {
    use OpKind::{
        Memory, MemoryESEDI, MemoryESRDI, MemorySegEDI, MemorySegESI, MemorySegRDI, MemorySegRSI,
    };
    matches!(
        kind,
        Memory
            | MemorySegRSI
            | MemorySegESI
            | MemorySegRDI
            | MemorySegEDI
            | MemoryESRDI
            | MemoryESEDI
    )
}

fn low_bits(count: usize) -> u64 {
    u64::MAX.unbounded_shr(u64::BITS - count as u32)
}

/// The elements in memory that an AVX-512 instruction uses. Where the mask is not for those one by
/// one, as in a permutation, the instruction reads them all, and this gives some of them.
fn masked_lanes(it: &Instruction, mask: u64, count: usize) -> u64 {
    use Mnemonic::{
        Vbroadcastsd, Vbroadcastss, Vpbroadcastb, Vpbroadcastd, Vpbroadcastq, Vpbroadcastw,
    };
    use Mnemonic::{Vcompresspd, Vcompressps, Vpcompressb, Vpcompressd, Vpcompressq, Vpcompressw};
    use Mnemonic::{Vexpandpd, Vexpandps, Vpexpandb, Vpexpandd, Vpexpandq, Vpexpandw};
    let enabled = mask & low_bits(count);
    match it.mnemonic() {
        Vcompresspd | Vcompressps | Vpcompressb | Vpcompressd | Vpcompressq | Vpcompressw
        | Vexpandpd | Vexpandps | Vpexpandb | Vpexpandd | Vpexpandq | Vpexpandw => {
            low_bits(enabled.count_ones() as usize)
        }
        Vbroadcastsd | Vbroadcastss | Vpbroadcastb | Vpbroadcastd | Vpbroadcastq | Vpbroadcastw => {
            (mask != 0).into()
        }
        _ if it.is_broadcast() => (mask != 0).into(),
        _ => enabled,
    }
}

fn string(it: &Instruction, machine: &Machine, visit: Visit) {
    let size = it.memory_size().size();
    for operand in (0..it.op_count()).filter(|&index| is_memory(it.op_kind(index))) {
        let is_narrow = matches!(
            it.op_kind(operand),
            OpKind::MemorySegESI | OpKind::MemoryESEDI
        );
        let left = machine.value(Register::RCX);
        let count = match (is_repeated(it), ends_early(it)) {
            (false, _) => 1,
            (true, false) => left,
            (true, true) => machine.former_count.wrapping_sub(left),
        };
        let count = if is_narrow {
            count as u32 as usize
        } else {
            count
        };
        let (at, length) = (machine.address(it, operand, 0), count.saturating_mul(size));
        let start = match (machine.counts_down, ends_early(it)) {
            (false, false) => at,
            (false, true) => at.wrapping_sub(length),
            (true, false) => at.wrapping_add(size).wrapping_sub(length),
            (true, true) => at.wrapping_add(size),
        };
        if length != 0 {
            visit(start, length, operand == 0 && it.rflags_written() == 0);
        }
    }
}

/// A gather or a scatter.
fn scattered(it: &Instruction, operand: u32, machine: &Machine, visit: Visit) {
    // A prefetch has no other operand.
    if it.op_count() < 2 {
        return;
    }
    let element = it.memory_size().size();
    let index_size = if it.is_vsib64() { 8 } else { 4 };
    let data = it.op_register(1 - operand);
    let count = (it.memory_index().size() / index_size).min(data.size() / element);
    let enabled = match it.encoding() {
        EncodingKind::VEX => machine.signs(it.op2_register(), element),
        _ => (machine.mask)(it.op_mask().number()),
    };
    for lane in (0..count).filter(|lane| enabled >> lane & 1 != 0) {
        visit(machine.address(it, operand, lane), element, operand == 0);
    }
}

impl Machine<'_> {
    fn value(&self, register: Register) -> usize {
        let whole = number(register).map_or(0, |number| self.registers[usize::from(number)]);
        whole & low_bits(register.size() * u8::BITS as usize) as usize
    }

    fn address(&self, it: &Instruction, operand: u32, lane: usize) -> usize {
        let value = |register: Register, lane: usize, size: usize| {
            Some(match register {
                Register::FS => self.thread_pointer as u64,
                _ if register.is_vector_register() => {
                    let mut bytes = [0; 8];
                    let vector = (self.vector)(register.number());
                    bytes[..size].copy_from_slice(&vector[lane * size..][..size]);
                    u64::from_le_bytes(bytes)
                }
                _ => self.value(register) as u64,
            })
        };
        it.virtual_address(operand, lane, value).unwrap_or(0) as usize
    }

    /// The top bit of each element of a vector.
    fn signs(&self, register: Register, element: usize) -> u64 {
        let vector = (self.vector)(register.number());
        let elements = vector[..register.size()].chunks(element).rev();
        elements.fold(0, |signs, bytes| {
            signs << 1 | u64::from(bytes[element - 1] >> 7)
        })
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use iced_x86::{Decoder, DecoderOptions};

    use super::{Machine, accesses};

    /// With `rdi` at 1000, `k1` at `mask`, and the 32-bit lanes of every vector at 0, -1, -2 and on.
    fn seen(code: &[u8], mask: u64) -> Vec<(usize, usize, bool)> {
        let mut registers = [0; 16];
        registers[7] = 1000;
        let machine = Machine {
            registers,
            thread_pointer: 0,
            counts_down: false,
            former_count: 0,
            vector: &|_| core::array::from_fn(|at| (-(at as i32 / 4)).to_le_bytes()[at % 4]),
            mask: &|number| if number == 1 { mask } else { 0 },
        };
        let instruction = Decoder::new(64, code, DecoderOptions::NONE).decode();
        let mut seen = Vec::new();
        accesses(&instruction, &machine, &mut |at, length, writes| {
            seen.push((at, length, writes))
        });
        seen
    }

    /// These need no processor that has AVX-512.
    #[test]
    fn masks_pick_the_bytes() {
        let store_bytes = b"\x62\xf1\x7f\x49\x7f\x07"; // vmovdqu8 [rdi]{k1}, zmm0
        assert_eq!(seen(store_bytes, !0), [(1000, 64, true)]);
        assert_eq!(
            seen(store_bytes, 1 << 63 | 0b110),
            [(1001, 2, true), (1063, 1, true)]
        );
        assert_eq!(seen(store_bytes, 0), []);
        let add = b"\x62\xf1\xfd\x29\x58\x47\x01"; // vaddpd ymm0{k1}, ymm0, [rdi + 32]
        assert_eq!(seen(add, 0xfc), [(1048, 16, false)]);
        let add_one = b"\x62\xf1\x7c\x59\x58\x07"; // vaddps zmm0{k1}, zmm0, [rdi]{1to16}
        assert_eq!(seen(add_one, 0x100), [(1000, 4, false)]);
        let compress = b"\x62\xf2\x7d\x49\x8b\x07"; // vpcompressd [rdi]{k1}, zmm0
        assert_eq!(seen(compress, 0x8101), [(1000, 12, true)]);
        let scatter = b"\x62\xf2\x7d\x49\xa0\x04\x8f"; // vpscatterdd [rdi + 4*zmm1]{k1}, zmm0
        assert_eq!(seen(scatter, 0x8002), [(996, 4, true), (940, 4, true)]);
    }
}
