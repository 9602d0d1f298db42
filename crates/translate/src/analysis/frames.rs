//! Stack slots that no other thread can reach.
//!
//! An object reaches upward from its address. So a slot is private if it lies below every address
//! that its function takes of its own frame.
#![allow(unsafe_code)]

use alloc::collections::BTreeMap;
use core::ops::Range;
use core::slice;

use deadheat_layout::translated::Host;
use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic, OpKind, Register};

use super::Decoded;
use crate::regions::{Origin, Region};

const NONE_TAKEN: i64 = i64::MAX;

#[derive(Clone, Copy)]
struct Function {
    end: usize,
    has_frame_pointer: bool,
    /// The lowest displacement from each register whose address is taken.
    lowest_from_rsp: i64,
    lowest_from_rbp: i64,
}

/// The functions that have been read, by their start.
#[derive(Default)]
pub struct Frames(BTreeMap<usize, Function>);

impl Frames {
    pub fn is_private(&mut self, it: &Decoded, size: u8, region: &Region, host: &Host) -> bool {
        let (instruction, base) = (&it.instruction, it.instruction.memory_base());
        if !matches!(base, Register::RSP | Register::RBP) || region.origin != Origin::File {
            return false;
        }
        let lowest = match self.function(it.address(), region, host) {
            Some(function) if base == Register::RSP => function.lowest_from_rsp,
            Some(function) if function.has_frame_pointer => function.lowest_from_rbp,
            _ => return false,
        };
        match instruction.memory_index() {
            Register::None => displacement(instruction) + i64::from(size) <= lowest,
            _ => lowest == NONE_TAKEN,
        }
    }

    pub fn forget(&mut self, code: Range<usize>) {
        self.0.extract_if(code, |_, _| true).for_each(drop);
    }

    fn function(&mut self, address: usize, region: &Region, host: &Host) -> Option<Function> {
        let known = self.0.range(..=address).next_back();
        if let Some((_, function)) = known.filter(|(_, it)| address < it.end) {
            return Some(*function);
        }
        let table = Some((host.unwind_table)(address)).filter(|&table| table != 0)?;
        // SAFETY: it is the table of an object that is loaded.
        let code = unsafe { function_around(address, table) }?;
        let bytes = region.code(code.start).get(..code.len())?;
        let mut function = Function {
            end: code.end,
            has_frame_pointer: false,
            lowest_from_rsp: NONE_TAKEN,
            lowest_from_rbp: NONE_TAKEN,
        };
        for instruction in Decoder::new(64, bytes, DecoderOptions::NONE) {
            function.note(&instruction);
        }
        self.0.insert(code.start, function);
        Some(function)
    }
}

impl Function {
    fn note(&mut self, it: &Instruction) {
        let register = |index| {
            let is_register = index < it.op_count() && it.op_kind(index) == OpKind::Register;
            is_register.then(|| it.op_register(index))
        };
        match (it.mnemonic(), register(0), register(1)) {
            (Mnemonic::Mov, Some(Register::RBP), Some(Register::RSP)) => {
                self.has_frame_pointer = true;
                // Or else `rbp` is an ordinary register, and this is an address like any other.
                self.take(Register::RSP, 0);
            }
            (Mnemonic::Push, Some(Register::RSP), _) => self.take(Register::RSP, 0),
            (_, Some(Register::RSP), _) => {}
            (Mnemonic::Lea, ..) => self.take(it.memory_base(), displacement(it)),
            (_, _, Some(Register::RSP)) => self.take(Register::RSP, 0),
            (_, _, Some(Register::RBP)) => self.take(Register::RBP, i64::MIN),
            _ => {}
        }
        // A frame lies below its pointer, whereas an object lies above its address.
        if self.has_frame_pointer {
            self.take(Register::RBP, 0);
        }
    }

    fn take(&mut self, base: Register, displacement: i64) {
        let lowest = match base {
            Register::RSP => &mut self.lowest_from_rsp,
            Register::RBP => &mut self.lowest_from_rbp,
            _ => return,
        };
        *lowest = displacement.min(*lowest);
    }
}

fn displacement(instruction: &Instruction) -> i64 {
    instruction.memory_displacement64().cast_signed()
}

/// Searches the table of an `.eh_frame_hdr` (Linux Standard Base, 10.6.2), in its usual encoding.
///
/// # Safety
/// `header` is the address of one, and its `.eh_frame` is mapped too.
unsafe fn function_around(address: usize, header: usize) -> Option<Range<usize>> {
    const USUAL: [u8; 4] = [1, 0x1b, 0x03, 0x3b];
    let from = |base: usize, distance: i32| base.wrapping_add_signed(distance as isize);
    // SAFETY: the caller's contract. Each row leads to a record of at least four words.
    unsafe {
        if *(header as *const [u8; 4]) != USUAL {
            return None;
        }
        let count = *((header + 8) as *const u32) as usize;
        let rows = slice::from_raw_parts((header + 12) as *const [i32; 2], count);
        let after = rows.partition_point(|&[start, _]| from(header, start) <= address);
        let [start, record] = rows[after.checked_sub(1)?].map(|it| from(header, it));
        let [_, _, own_start, length] = (record as *const [i32; 4]).read_unaligned();
        let code = start..from(start, length);
        (from(record + 8, own_start) == start && code.contains(&address)).then_some(code)
    }
}
