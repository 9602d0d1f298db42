//! Operations on words of 1 to 16 bytes. Their pointers must be valid for the operation.

use core::ffi::c_int;

use deadheat_model::MemoryOrder;

use super::operation::{self, order};
use super::word::Word;
use crate::intercept::Call;

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Add,
    Sub,
    And,
    Or,
    Xor,
    Nand,
}

impl Arithmetic {
    #[inline]
    pub fn apply<W: Word>(self, value: W, operand: W) -> W {
        match self {
            Self::Add => value.plus(operand),
            Self::Sub => value.plus(operand.negated()),
            Self::And => value & operand,
            Self::Or => value | operand,
            Self::Xor => value ^ operand,
            Self::Nand => !(value & operand),
        }
    }
}

#[inline]
pub unsafe fn load<W: Word>(call: Call, at: *mut W, number: c_int) -> W {
    // SAFETY: the caller's contract.
    operation::load(call, at, order(number), || unsafe { W::load(at) })
}

#[inline]
pub unsafe fn store<W: Word>(call: Call, at: *mut W, new: W, number: c_int) {
    let order = order(number);
    // SAFETY: the caller's contract.
    operation::store(call, at, order, || unsafe {
        if order == MemoryOrder::SeqCst {
            _ = W::swap(at, new)
        } else {
            W::store_release(at, new)
        }
    });
}

#[inline]
pub unsafe fn swap<W: Word>(call: Call, at: *mut W, new: W, number: c_int) -> W {
    // SAFETY: the caller's contract.
    operation::modify(call, at, order(number), || unsafe { W::swap(at, new) })
}

/// Gives the former value.
#[inline]
pub unsafe fn compute<W: Word>(
    call: Call,
    at: *mut W,
    how: Arithmetic,
    operand: W,
    number: c_int,
) -> W {
    // SAFETY: the caller's contract.
    operation::modify(call, at, order(number), || unsafe {
        match how {
            Arithmetic::Add => W::add(at, operand),
            Arithmetic::Sub => W::add(at, operand.negated()),
            _ => W::update(at, |value| how.apply(value, operand)),
        }
    })
}

#[inline]
pub unsafe fn exchange_if<W: Word>(
    call: Call,
    at: *mut W,
    expected: W,
    new: W,
    numbers: [c_int; 2],
) -> W {
    operation::compare_exchange(call, at, numbers.map(order), || {
        // SAFETY: the caller's contract.
        let former = unsafe { W::compare_exchange(at, expected, new) };
        (former, former == expected)
    })
}

/// The form that reads the expected value from memory, and on failure writes the actual one there.
#[inline]
pub unsafe fn exchange_in_place<W: Word>(
    call: Call,
    at: *mut W,
    expected: *mut W,
    new: W,
    numbers: [c_int; 2],
) -> bool {
    // SAFETY: the caller's contract.
    unsafe {
        let wanted = call.after(expected.read_unaligned(), |event| event.read(expected, 1));
        let former = exchange_if(call, at, wanted, new, numbers);
        if former != wanted {
            expected.write_unaligned(former);
            call.note(|event| event.write(expected, 1));
        }
        former == wanted
    }
}
