//! Finds the stores of a virtual table's address.
//!
//! A destructor starts with one that changes nothing, before it can wait for the object's users.

use iced_x86::{Instruction, Mnemonic, OpKind, Register};

use super::{Decoded, number};
use crate::regions::Region;

const WORD: usize = size_of::<usize>();
/// Of a base class within its object.
const LARGEST_OFFSET: usize = 1 << 24;

/// The table that `it` stores, as far as the instructions of its block `before` it tell.
pub fn stored_table(region: &Region, before: &[Decoded], it: &Decoded) -> Option<usize> {
    let store = &it.instruction;
    if store.mnemonic() != Mnemonic::Mov
        || store.op0_kind() != OpKind::Memory
        || store.memory_size().size() != WORD
    {
        return None;
    }
    source(region, before, store).filter(|&address| is_table(region, address))
}

/// The Itanium C++ ABI puts an offset and the type's description, if any, before the functions.
fn is_table(region: &Region, address: usize) -> bool {
    let words = [2, 1, 0].map(|back| region.constant(address.wrapping_sub(back * WORD)));
    let [Some(offset), Some(description), Some(function)] = words else {
        return false;
    };
    offset.wrapping_neg() < LARGEST_OFFSET
        && (region.is_constant(description) || description == 0 && region.range.contains(&function))
}

/// The value of the second operand, if that is a constant or a register that holds one.
fn source(region: &Region, before: &[Decoded], instruction: &Instruction) -> Option<usize> {
    match instruction.op1_kind() {
        OpKind::Register => value(region, before, instruction.op1_register()),
        _ => instruction.try_immediate(1).ok().map(|it| it as usize),
    }
}

fn value(region: &Region, before: &[Decoded], register: Register) -> Option<usize> {
    let bit = 1 << number(register)?;
    let index = before.iter().rposition(|it| it.writes & bit != 0)?;
    let (before, last) = (&before[..index], &before[index]);
    let instruction = &last.instruction;
    let address = || match (last.absolute_address(), instruction.memory_index()) {
        (None, Register::None) => value(region, before, instruction.memory_base())
            .map(|base| base.wrapping_add(instruction.memory_displacement64() as usize)),
        (address, _) => address,
    };
    match (instruction.mnemonic(), instruction.op1_kind()) {
        (Mnemonic::Lea, _) => address(),
        (Mnemonic::Mov, OpKind::Memory) => region.constant(address()?),
        (Mnemonic::Mov, _) => source(region, before, instruction),
        (Mnemonic::Add, _) => {
            let addend = instruction.try_immediate(1).ok()? as usize;
            Some(value(region, before, register)?.wrapping_add(addend))
        }
        _ => None,
    }
}
