//! Reduces a DWARF expression to a register, an offset and at most one load, so that it can be cached.
//!
//! That covers realigned frames, linkers' PLT stubs and the usual hand-written assembly.

use gimli::{Encoding, Expression, Format, Operation, Reader};

use super::rule::{Base, Cfa};
use crate::arch::{FRAME_POINTER, RETURN_ADDRESS, STACK_POINTER, WORD};

const ENCODING: Encoding = Encoding {
    address_size: WORD as u8,
    format: Format::Dwarf32,
    version: 4,
};

pub fn evaluate<R: Reader>(expression: Expression<R>, pc: u64) -> Option<Cfa> {
    let mut operations = expression.operations(ENCODING);
    let Operation::RegisterOffset {
        register, offset, ..
    } = operations.next().ok()??
    else {
        return None;
    };
    let base = match register {
        STACK_POINTER => Base::Sp,
        FRAME_POINTER => Base::Fp,
        _ => return None,
    };
    // The bottom slot is relative to the register, or to what was loaded. The others are constants.
    let mut stack = [offset, 0, 0, 0];
    let mut top = 0;
    let mut loaded_from = None;
    while let Some(operation) = operations.next().ok()? {
        let (popped, value) = match operation {
            Operation::UnsignedConstant { value } => (0, value as i64),
            Operation::SignedConstant { value } => (0, value),
            Operation::RegisterOffset {
                register: RETURN_ADDRESS,
                offset,
                ..
            } => (0, offset.wrapping_add(pc as i64)),
            Operation::PlusConstant { value } => (1, stack[top].wrapping_add(value as i64)),
            Operation::Deref { .. } if top == 0 && loaded_from.is_none() => {
                loaded_from = Some(stack[0]);
                (1, 0)
            }
            Operation::Plus if top >= 1 => (2, stack[top - 1].wrapping_add(stack[top])),
            Operation::Minus if top >= 1 => (2, stack[top - 1].wrapping_sub(stack[top])),
            Operation::And if top >= 2 => (2, stack[top - 1] & stack[top]),
            Operation::Ge if top >= 2 => (2, i64::from(stack[top - 1] >= stack[top])),
            Operation::Shl if top >= 2 => (2, stack[top - 1].wrapping_shl(stack[top] as u32)),
            _ => return None,
        };
        top = top + 1 - popped;
        *stack.get_mut(top)? = value;
    }
    (top == 0).then(|| Cfa {
        base,
        offset: loaded_from.unwrap_or(stack[0]) as isize,
        after_load: loaded_from.map(|_| stack[0] as isize),
    })
}
