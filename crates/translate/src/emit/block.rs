//! Translates a block: a run of instructions up to the first that cannot fall through.

use alloc::{collections::BTreeSet, vec::Vec};

use deadheat_layout::translated::{Host, STAND_IN_START};
use iced_x86::FlowControl;

use super::Emitter;
use super::assembler::{
    Gpr, JRCXZ, JUMP, JUMP_BYTES, LEA, LOAD, LOAD_BYTE, Memory, R11, RAX, RBP, RCX, RSP, Width,
};
use crate::analysis::{Access, Decoded, Frames, Reader, flags_before, flags_on_arrival};
use crate::regions::{Origin, Region};
use crate::request::Request;
use crate::tables::Arrival;

const MOST_INSTRUCTIONS: usize = 48;
const LONGEST_INSTRUCTION: usize = 15;
pub const MOST_BLOCK_BYTES: usize = MOST_INSTRUCTIONS * LONGEST_INSTRUCTION;

/// What is known of the program's code.
pub struct Knowledge {
    pub host: &'static Host,
    pub reader: Reader,
    pub frames: Frames,
    /// The instructions that have no `lock`, and yet are atomic.
    pub atomics: BTreeSet<usize>,
}

pub struct Block {
    /// Of the original code.
    pub end: usize,
    /// Where the displacement of each direct branch lies, and the original address of its target.
    pub exits: Vec<(usize, usize)>,
}

pub(super) struct Translation<'a> {
    pub out: &'a mut Emitter,
    pub known: &'a mut Knowledge,
    pub region: &'a Region,
    pub exits: Vec<(usize, usize)>,
    /// The instructions of the block so far.
    pub before: &'a [Decoded],
    /// The instruction at hand, and those after it.
    pub rest: &'a [Decoded],
}

/// `None` if no whole instruction lies at `start`.
pub fn translate(
    out: &mut Emitter,
    known: &mut Knowledge,
    region: &Region,
    start: usize,
) -> Option<Block> {
    let instructions = read(&mut known.reader, region, start);
    let last = instructions.last()?;
    if region.code(start).starts_with(&STAND_IN_START) && (known.host.is_self_contained)(start) {
        out.bridge_to(start, last.target());
        let (end, exits) = (last.end(), Vec::new());
        return Some(Block { end, exits });
    }
    let mut translation = Translation {
        out,
        known,
        region,
        exits: Vec::new(),
        before: &[],
        rest: &instructions,
    };
    translation.out.arrive_at(start);
    if region.origin == Origin::Writable {
        translation.compare_with_original(start, last.end());
    }
    let live_flags = live_flags(region, &instructions);
    for (index, it) in instructions.iter().enumerate() {
        (translation.before, translation.rest) = instructions.split_at(index);
        translation.instruction(it, live_flags.get(index).is_some_and(|&live| live != 0));
    }
    if falls_through(last) {
        translation.exit(JUMP, last.end());
    }
    Some(Block {
        end: last.end(),
        exits: translation.exits,
    })
}

fn falls_through(it: &Decoded) -> bool {
    match it.instruction.flow_control() {
        FlowControl::Call => !it.instruction.is_call_near(),
        FlowControl::UnconditionalBranch
        | FlowControl::IndirectBranch
        | FlowControl::IndirectCall
        | FlowControl::Return => false,
        _ => true,
    }
}

fn read(reader: &mut Reader, region: &Region, start: usize) -> Vec<Decoded> {
    let may_change = region.origin == Origin::Writable;
    let mut instructions = Vec::with_capacity(MOST_INSTRUCTIONS);
    let mut next = start;
    while instructions.len() < MOST_INSTRUCTIONS
        && let Some(it) = reader.read(region, next)
    {
        instructions.push(it);
        next = it.end();
        let writes = matches!(
            it.access,
            Access::Fixed { writes: true, .. } | Access::Varying
        );
        let goes_on = match it.instruction.flow_control() {
            // It may write the very next instruction.
            FlowControl::Next => !(may_change && writes),
            FlowControl::ConditionalBranch => !may_change,
            _ => false,
        };
        if !goes_on {
            break;
        }
    }
    instructions
}

/// The flags that are live before each instruction. Empty where there are no checks.
fn live_flags(region: &Region, instructions: &[Decoded]) -> Vec<u32> {
    let mut all = Vec::new();
    let Some(last) = instructions.last().filter(|_| region.is_checked) else {
        return all;
    };
    let mut live = flags_on_arrival(region, last.end());
    for it in instructions.iter().rev() {
        let after = match it.instruction.flow_control() {
            FlowControl::Next => live,
            FlowControl::ConditionalBranch => live | flags_on_arrival(region, it.target()),
            _ => flags_on_arrival(region, it.address()),
        };
        live = flags_before(&it.instruction, after);
        all.push(live);
    }
    all.reverse();
    all
}

impl Translation<'_> {
    fn instruction(&mut self, it: &Decoded, flags_are_live: bool) {
        self.out.give_back(it.registers());
        let sequel = self.check(it, flags_are_live);
        self.out.give_back(it.registers());
        match it.instruction.flow_control() {
            _ if it.instruction.is_invalid() => self.unsupported(it),
            FlowControl::Next => self.relocate(it),
            _ => self.branch(it),
        }
        self.out.arrive_at(it.end());
        self.finish_check(it, sequel);
    }

    pub fn unsupported(&mut self, it: &Decoded) {
        self.out.request(Request::Unsupported, it.site(), |_| {});
    }

    /// Borrows the register that costs least, of those that the instruction at hand does not use.
    /// Unwinders need `rbp`, and the flags pass through `rax`.
    pub fn borrow_any(&mut self, unsuitable: u16) -> Gpr {
        let unsuitable = unsuitable | self.rest[0].registers() | 1 << RAX | 1 << RSP | 1 << RBP;
        let worth = |&register: &Gpr| {
            let uses = |it: &Decoded| it.registers() & 1 << register != 0;
            let is_borrowed = self.out.borrowed() & 1 << register != 0;
            (
                is_borrowed,
                self.rest.iter().position(uses).unwrap_or(usize::MAX),
            )
        };
        let suitable = (0..16).filter(|register| unsuitable & 1 << register == 0);
        let register = (suitable.max_by_key(worth)).expect("no instruction uses every register");
        self.out.borrow(register);
        register
    }

    /// Has the block translated anew if the program has written over it.
    fn compare_with_original(&mut self, start: usize, end: usize) {
        self.out.borrow(RCX);
        let stale = self.out.next_aside();
        self.out.aside(|cold| {
            cold.give_back_all();
            cold.request(Request::Stale, start, |_| {});
            cold.prepare_lookup();
            cold.asm().constant(R11, start);
            cold.look_up(Arrival::Jump);
        });
        let mut address = start;
        let mut code = &self.region.code(start)[..end - start];
        while let Some(&first) = code.first() {
            let (opcode, value, length) = match code.first_chunk() {
                Some(&word) => (LOAD, i32::from_le_bytes(word), size_of::<i32>()),
                None => (LOAD_BYTE, first.into(), 1),
            };
            let asm = self.out.asm();
            asm.constant(RCX, address);
            asm.with_memory(Width::Bits32, opcode, RCX, Memory::at(RCX, 0));
            asm.with_memory(
                Width::Bits32,
                LEA,
                RCX,
                Memory::at(RCX, value.wrapping_neg()),
            );
            asm.bytes(&[JRCXZ, JUMP_BYTES]);
            asm.branch(JUMP, stale);
            (address, code) = (address + length, &code[length..]);
        }
    }
}
