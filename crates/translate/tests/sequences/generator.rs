//! Makes a function of random instructions, and knows each access that it will make.
//!
//! Two registers, other ones in each case, never change and serve as base and index.

use std::ops::Range;

use fastrand::Rng;

use crate::encoding::Opcode::{Evex, Legacy, Vex};
use crate::encoding::{Code, GATHER, Opcode, Operand, RAX, RCX, RDI, RDX, RSI, RSP, SCATTER};
use crate::host::{Access, Kind};

pub const DATA_BYTES: usize = 512;
pub const OUTPUT_BYTES: usize = 3072;
/// Parts of the output, after the general registers.
const FLAGS: usize = 128;
const VECTORS: usize = 256;
/// Whether each conditional branch was taken.
const BRANCHES: usize = 1024;
const LANES: usize = 1536;
const WIDE_VECTORS: usize = 2048;

const STEPS: usize = 40;
const INDEX_VALUE: usize = 3;
const LOAD: Opcode = Legacy(&[], true, &[0x8b]);
const STORE: Opcode = Legacy(&[], true, &[0x89]);
const LEA: Opcode = Legacy(&[], true, &[0x8d]);
const LOAD_VECTOR: Opcode = Vex(1, 0x10, 0);
const STORE_VECTOR: Opcode = Vex(1, 0x11, 0);
const LOAD_WIDE: Opcode = Evex(1, 0x6f, 0);
const STORE_WIDE: Opcode = Evex(1, 0x7f, 0);

/// With the size and kind of its access, any fixed value of its register field, and the bytes of its constant.
const FORMS: [(Opcode, usize, Kind, Option<u8>, usize); 26] = [
    (LOAD, 8, Kind::Read, None, 0),
    (STORE, 8, Kind::Write, None, 0),
    (Legacy(&[], false, &[0x8b]), 4, Kind::Read, None, 0),
    (Legacy(&[0x66], false, &[0x89]), 2, Kind::Write, None, 0),
    (Legacy(&[], false, &[0x8a]), 1, Kind::Read, None, 0),
    (Legacy(&[], true, &[0x0f, 0xbf]), 2, Kind::Read, None, 0), // movsx
    (Legacy(&[], false, &[0xc7]), 4, Kind::Write, Some(0), 4),  // mov a constant
    (Legacy(&[], true, &[0x01]), 8, Kind::Write, None, 0),      // add
    (Legacy(&[], true, &[0x13]), 8, Kind::Read, None, 0),       // adc
    (Legacy(&[], false, &[0x19]), 4, Kind::Write, None, 0),     // sbb
    (Legacy(&[], false, &[0x80]), 1, Kind::Read, Some(7), 1),   // cmp
    (Legacy(&[], false, &[0x33]), 4, Kind::Read, None, 0),      // xor
    (Legacy(&[], true, &[0xff]), 8, Kind::Write, Some(0), 0),   // inc
    (Legacy(&[], false, &[0xd3]), 4, Kind::Write, Some(4), 0),  // shl by cl
    (Legacy(&[], true, &[0xc1]), 8, Kind::Write, Some(2), 1),   // rcl
    (Legacy(&[], true, &[0xf7]), 8, Kind::Read, Some(4), 0),    // mul
    (Legacy(&[], true, &[0x0f, 0x4c]), 8, Kind::Read, None, 0), // cmovl
    (
        Legacy(&[], false, &[0x0f, 0x90]),
        1,
        Kind::Write,
        Some(0),
        0,
    ), // seto
    (Legacy(&[], false, &[0x0f, 0x10]), 16, Kind::Read, None, 0), // movups
    (Legacy(&[], false, &[0x0f, 0x11]), 16, Kind::Write, None, 0),
    (
        Legacy(&[0xf2], false, &[0x0f, 0x11]),
        8,
        Kind::Write,
        None,
        0,
    ), // movsd
    (Vex(1, 0xfe, 3), 32, Kind::Read, None, 0), // vpaddd
    (STORE_VECTOR, 32, Kind::Write, None, 0),
    (
        Legacy(&[0xf0], true, &[0x0f, 0xc1]),
        8,
        Kind::Locked,
        None,
        0,
    ), // xadd
    (
        Legacy(&[0xf0], false, &[0x0f, 0xb1]),
        4,
        Kind::Locked,
        None,
        0,
    ), // cmpxchg
    (Legacy(&[], false, &[0x86]), 1, Kind::Locked, None, 0), // xchg
];

#[derive(Clone, Copy)]
pub struct Layout {
    pub code: usize,
    pub data: usize,
    pub output: usize,
}

pub struct Case {
    pub start: usize,
    pub code: Vec<u8>,
    /// The part in which all registers have known values.
    pub body: Range<usize>,
    /// Each with the number of the branch that may skip it.
    accesses: Vec<(Access, Option<usize>)>,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    layout: Layout,
    code: Code,
    base: u8,
    index: u8,
    accesses: Vec<(Access, Option<usize>)>,
    branch: Option<usize>,
}

impl Case {
    pub fn generate(rng: &mut Rng, layout: Layout, start: usize) -> Self {
        let mut unspecial = [3, 5, 8, 9, 10, 11, 12, 13, 14, 15];
        rng.shuffle(&mut unspecial);
        let mut it = Generator {
            rng,
            layout,
            code: Code {
                start,
                bytes: Vec::new(),
            },
            base: unspecial[0],
            index: unspecial[1],
            accesses: Vec::new(),
            branch: None,
        };
        it.prologue();
        let body_start = it.code.here();
        (0..STEPS).for_each(|number| it.step(number));
        let body = body_start..it.code.here();
        it.epilogue();
        Self {
            start,
            code: it.code.bytes,
            body,
            accesses: it.accesses,
        }
    }

    /// Those of the run that left `memory`.
    pub fn accesses(&self, memory: &[u8]) -> Vec<Access> {
        let was_taken = |branch| memory[DATA_BYTES + BRANCHES + branch] != 0;
        let made = self
            .accesses
            .iter()
            .filter(|(_, branch)| !branch.is_some_and(was_taken));
        made.map(|&(access, _)| access).collect()
    }
}

fn has_wide_vectors() -> bool {
    is_x86_feature_detected!("avx512f")
}

impl Generator<'_> {
    fn output(&self, offset: usize) -> Operand {
        Operand::Near(self.layout.output + offset)
    }

    fn prologue(&mut self) {
        const PUSH_PRESERVED: &[u8] = b"\x53\x55\x41\x54\x41\x55\x41\x56\x41\x57";
        const OR_RDI_INTO_FLAGS: &[u8] = b"\x31\xc0\x9c\x48\x09\x3c\x24\x9d";
        self.code.raw(PUSH_PRESERVED);
        for vector in 0..16 {
            let address = self.layout.data + 32 * usize::from(vector);
            self.note(address, 32, Kind::Read);
            self.code
                .instruction(LOAD_VECTOR, vector, Operand::Near(address), &[]);
        }
        for vector in (0..16).filter(|_| has_wide_vectors()) {
            let address = self.layout.data + 64 * usize::from(vector % 8);
            self.note(address, 64, Kind::Read);
            self.code
                .instruction(LOAD_WIDE, vector, Operand::Near(address), &[]);
        }
        self.code.raw(OR_RDI_INTO_FLAGS);
        for register in (0..16).filter(|&it| it != RSP) {
            // A small count is often zero, which a shift treats apart.
            let value = if self.rng.bool() {
                self.rng.usize(..)
            } else {
                self.rng.usize(..2)
            };
            self.code.constant(register, value);
        }
        self.code.constant(self.base, self.layout.data);
        self.code.constant(self.index, INDEX_VALUE);
    }

    fn epilogue(&mut self) {
        /// All status flags but AF, which many instructions leave undefined.
        const FLAGS_TO_RAX: &[u8] = b"\x9c\x58\x25\xc5\x08\0\0";
        const CLEAR_FLAGS: &[u8] = b"\x6a\x00\x9d";
        const POP_PRESERVED: &[u8] = b"\x41\x5f\x41\x5e\x41\x5d\x41\x5c\x5d\x5b";
        const VZEROUPPER_AND_RETURN: &[u8] = b"\xc5\xf8\x77\xc3";
        for register in 0..16 {
            let number = usize::from(register);
            if register != RSP {
                self.code
                    .instruction(STORE, register, self.output(8 * number), &[]);
            }
            self.code.instruction(
                STORE_VECTOR,
                register,
                self.output(VECTORS + 32 * number),
                &[],
            );
            if has_wide_vectors() {
                let slot = self.output(WIDE_VECTORS + 64 * number);
                self.code.instruction(STORE_WIDE, register, slot, &[]);
            }
        }
        self.code.raw(FLAGS_TO_RAX);
        self.code.instruction(STORE, RAX, self.output(FLAGS), &[]);
        for part in [CLEAR_FLAGS, POP_PRESERVED, VZEROUPPER_AND_RETURN] {
            self.code.raw(part);
        }
    }

    fn note(&mut self, address: usize, size: usize, kind: Kind) {
        let site = self.code.here() + 1;
        self.accesses.push((
            Access {
                site,
                address,
                size,
                kind,
            },
            self.branch,
        ));
    }

    fn free_register(&mut self) -> u8 {
        let is_free = |it: &u8| ![RSP, self.base, self.index].contains(it);
        let free: Vec<_> = (0..16).filter(is_free).collect();
        free[self.rng.usize(..free.len())]
    }

    fn operand(&mut self, size: usize) -> (Operand, usize) {
        let alignment = if self.rng.bool() { size } else { 1 };
        let offset = self.rng.usize(..DATA_BYTES - size) / alignment * alignment;
        let (address, scale) = (self.layout.data + offset, self.rng.u8(..4));
        let index = self.rng.bool().then_some((self.index, scale));
        let operand = match self.rng.u8(..3) {
            0 => Operand::Near(address),
            _ => Operand::Memory {
                base: self.base,
                index,
                displacement: offset as i32 - index.map_or(0, |_| (INDEX_VALUE as i32) << scale),
            },
        };
        (operand, address)
    }

    fn simple(&mut self) {
        let (opcode, size, kind, field, constant_bytes) = FORMS[self.rng.usize(..FORMS.len())];
        let register = field.unwrap_or_else(|| self.free_register());
        let constant = self.rng.u32(..).to_le_bytes();
        let (mut operand, address) = self.operand(size);
        match kind != Kind::Locked && self.rng.u8(..4) == 0 {
            true => operand = Operand::Register(self.free_register()),
            // A locked access that spans two cache lines may be refused.
            false if kind == Kind::Locked && address % size != 0 => return,
            false => self.note(address, size, kind),
        }
        self.code
            .instruction(opcode, register, operand, &constant[..constant_bytes]);
    }

    fn step(&mut self, number: usize) {
        match self.rng.u8(..20) {
            0 | 1 => self.conditional(number),
            2 => self.call(),
            3 => self.counted_loop(),
            4 => self.string(),
            5 if is_x86_feature_detected!("avx2") => self.lanes(),
            6 => self.red_zone(),
            7 if has_wide_vectors() => self.wide_lanes(),
            _ => self.simple(),
        }
    }

    fn conditional(&mut self, number: usize) {
        const SETS: [[u8; 2]; 6] = [
            [0x0f, 0x90],
            [0x0f, 0x92],
            [0x0f, 0x95],
            [0x0f, 0x97],
            [0x0f, 0x9a],
            [0x0f, 0x9e],
        ];
        let sets: &'static [[u8; 2]] = &SETS;
        let set = &sets[self.rng.usize(..SETS.len())];
        self.code.instruction(
            Legacy(&[], false, set),
            0,
            self.output(BRANCHES + number),
            &[],
        );
        let skip = self.code.forward(&[0x0f, set[1] - 0x10]);
        self.branch = Some(number);
        self.simple();
        self.branch = None;
        self.code.land(skip);
    }

    /// The callee keeps its return address, which must be the original one.
    fn call(&mut self) {
        let over = self.code.forward(&[0xe9]);
        let (callee, register) = (self.code.here(), self.free_register());
        let top = Operand::Memory {
            base: RSP,
            index: None,
            displacement: 0,
        };
        self.code.instruction(LOAD, register, top, &[]);
        self.simple();
        self.code.raw(&[0xc3]);
        self.code.land(over);
        if self.rng.bool() {
            let distance = callee.wrapping_sub(self.code.here() + 5) as u32;
            self.code.raw(&[0xe8]);
            self.code.raw(&distance.to_le_bytes());
        } else {
            let (register, slot) = (self.free_register(), self.output(LANES));
            self.code
                .instruction(LEA, register, Operand::Near(callee), &[]);
            self.code.instruction(STORE, register, slot, &[]);
            let target = if self.rng.bool() {
                slot
            } else {
                Operand::Register(register)
            };
            self.code
                .instruction(Legacy(&[], false, &[0xff]), 2, target, &[]);
        }
    }

    fn counted_loop(&mut self) {
        const LOOP: u8 = 0xe2;
        let (count, (operand, address)) = (self.rng.usize(1..4), self.operand(4));
        self.code.constant(RCX, count);
        let top = self.code.here();
        (0..count).for_each(|_| self.note(address, 4, Kind::Write));
        self.code
            .instruction(Legacy(&[], false, &[0x11]), RDX, operand, &[]);
        self.code
            .raw(&[LOOP, top.wrapping_sub(self.code.here() + 2) as u8]);
    }

    fn string(&mut self) {
        const STD: u8 = 0xfd;
        const CLD: u8 = 0xfc;
        let (count, is_down) = (self.rng.usize(1..9), self.rng.bool());
        let [source, target] =
            [100, 300].map(|offset| self.layout.data + offset + self.rng.usize(..50));
        let lowest = |at: usize, count: usize| if is_down { at - 4 * (count - 1) } else { at };
        self.code.constant(RSI, source);
        self.code.constant(RDI, target);
        self.code.constant(RCX, count);
        self.code.raw(&[if is_down { STD } else { CLD }]);
        if self.rng.bool() {
            self.note(lowest(target, count), 4 * count, Kind::WriteRange);
            self.note(lowest(source, count), 4 * count, Kind::ReadRange);
            self.code.raw(b"\xf3\xa5"); // rep movsd
        } else {
            // `repne cmpsd` of a place with itself ends after one element.
            self.code.constant(RDI, source);
            (0..2).for_each(|_| self.note(source, 4, Kind::ReadRange));
            self.code.raw(b"\xf2\xa7");
        }
        self.code.raw(&[CLD]);
    }

    fn set_lanes(&mut self, vector: u8, lanes: &[i32]) {
        for (number, lane) in lanes.iter().enumerate() {
            let slot = self.output(LANES + 4 * number);
            self.code
                .instruction(Legacy(&[], false, &[0xc7]), 0, slot, &lane.to_le_bytes());
        }
        let load = if lanes.len() == 8 {
            LOAD_VECTOR
        } else {
            LOAD_WIDE
        };
        self.code.instruction(load, vector, self.output(LANES), &[]);
    }

    fn note_runs(&mut self, mut address: usize, enabled: &[bool], kind: Kind) {
        for run in enabled.chunk_by(|a, b| a == b) {
            if run[0] {
                self.note(address, 4 * run.len(), kind);
            }
            address += 4 * run.len();
        }
    }

    /// Sets a vector of indices, for the instruction that comes next.
    fn scattered(&mut self, indices: u8, enabled: &[bool], kind: Kind) -> Operand {
        let lanes: Vec<_> = enabled.iter().map(|_| self.rng.i32(-50..50)).collect();
        self.set_lanes(indices, &lanes);
        for (lane, _) in lanes.into_iter().zip(enabled).filter(|&(_, &is_on)| is_on) {
            self.note(self.layout.data + (256 + 4 * lane) as usize, 4, kind);
        }
        Operand::Memory {
            base: self.base,
            index: Some((indices, 2)),
            displacement: 256,
        }
    }

    /// A masked store, or a gather.
    fn lanes(&mut self) {
        let (mask, indices) = (self.rng.u8(1..8), self.rng.u8(8..16));
        let enabled: [bool; 8] = std::array::from_fn(|_| self.rng.bool());
        self.set_lanes(
            mask,
            &enabled.map(|it| if it { i32::MIN } else { i32::MAX }),
        );
        if self.rng.bool() {
            let (operand, address) = self.operand(32);
            self.note_runs(address, &enabled, Kind::WriteRange);
            return self.code.instruction(Vex(2, 0x8e, mask), 0, operand, &[]);
        }
        let operand = self.scattered(indices, &enabled, Kind::ReadRange);
        self.code.instruction(Vex(2, GATHER, mask), 0, operand, &[]);
    }

    /// An access under a mask register of AVX-512.
    fn wide_lanes(&mut self) {
        const EAX_TO_MASK: [u8; 3] = [0xc5, 0xf8, 0x92];
        const VPADDD: u8 = 0xfe;
        const VPCOMPRESSD: u8 = 0x8b;
        let (mask, bits) = (self.rng.u8(1..8), self.rng.usize(..1 << 16));
        let (vector, indices) = (self.rng.u8(..8), self.rng.u8(8..16));
        let enabled: [bool; 16] = std::array::from_fn(|lane| bits >> lane & 1 != 0);
        self.code.constant(RAX, bits);
        self.code.raw(&EAX_TO_MASK);
        self.code.raw(&[0xc0 | mask << 3]);
        let (operand, address) = self.operand(64);
        let (map, opcode, operand) = match self.rng.u8(..4) {
            0 => {
                self.note_runs(address, &enabled, Kind::ReadRange);
                (1, VPADDD, operand)
            }
            1 => {
                let packed = vec![true; bits.count_ones() as usize];
                self.note_runs(address, &packed, Kind::WriteRange);
                (2, VPCOMPRESSD, operand)
            }
            2 => (
                2,
                GATHER,
                self.scattered(indices, &enabled, Kind::ReadRange),
            ),
            _ => (
                2,
                SCATTER,
                self.scattered(indices, &enabled, Kind::WriteRange),
            ),
        };
        self.code
            .instruction(Evex(map, opcode, mask), vector, operand, &[]);
    }

    fn red_zone(&mut self) {
        let displacement = -8 * self.rng.i32(1..=16);
        let slot = Operand::Memory {
            base: RSP,
            index: None,
            displacement,
        };
        let [saved, restored] = [(); 2].map(|()| self.free_register());
        self.code.instruction(STORE, saved, slot, &[]);
        self.simple();
        self.code.instruction(LOAD, restored, slot, &[]);
    }
}
