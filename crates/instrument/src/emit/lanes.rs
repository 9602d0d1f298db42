//! Checks of exactly the lanes that a vector access's mask enables.

use super::{
    check::{self, SIZED_LIMIT, Shape},
    flow,
};
use crate::{
    analysis::operation::{Addresses, Lanes},
    ir::{self, Builder, Opcode, Predicate, Value},
};

pub fn check<'m>(at: Builder<'m>, lanes: &Lanes<'m>) {
    let enabled = enabled_bits(at, lanes);
    let ty = enabled.ty();
    let any = |at: Builder<'m>, bits| at.compare(Predicate::NotEqual, bits, ty.zero());
    flow::repeat_checks(at, enabled, Some(any(at, enabled)), |at, bits| {
        let left = check_some(at, lanes, bits);
        (left, any(at, left))
    });
}

/// Checks at least the lowest of the lanes in `bits`, and returns those that are left.
fn check_some<'m>(at: Builder<'m>, lanes: &Lanes<'m>, bits: Value<'m>) -> Value<'m> {
    let bytes = |count| at.with_constant(Opcode::Mul, count, lanes.size as i64);
    let check_row = |start, count| match u64::from(lanes.count) * lanes.size <= SIZED_LIMIT {
        true => check::sized(at, start, bytes(count), lanes.direction),
        false => check::range(at, start, bytes(count), lanes.direction),
    };
    let without_lowest = at.binary(Opcode::And, bits, at.with_constant(Opcode::Sub, bits, 1));
    let lowest = || count_bits(at, "cttz", bits);
    let address = match lanes.addresses {
        Addresses::Packed(start) => {
            check_row(start, count_bits(at, "ctpop", bits));
            return bits.ty().zero();
        }
        Addresses::Row(start) => {
            // Adding the lowest bit carries through the lowest run of ones, and clears it.
            let carried = at.binary(
                Opcode::Add,
                bits,
                at.binary(Opcode::Xor, bits, without_lowest),
            );
            let first = lowest();
            let count = at.binary(Opcode::Sub, count_bits(at, "cttz", carried), first);
            check_row(at.advance(start, bytes(first)), count);
            return at.binary(Opcode::And, bits, carried);
        }
        Addresses::Each(pointers) => at.lane(pointers, lowest()),
        Addresses::Indexed {
            base,
            indices,
            scale,
        } => {
            let index = at.resize(at.lane(indices, lowest()), 64, true);
            at.advance(base, at.with_constant(Opcode::Mul, index, scale))
        }
    };
    let Lanes {
        size, direction, ..
    } = *lanes;
    check::fixed(
        at,
        address,
        Shape {
            size,
            alignment: size,
            phase: None,
            direction,
        },
    );
    without_lowest
}

/// An integer of at least 64 bits, with one bit set for each enabled lane.
fn enabled_bits<'m>(at: Builder<'m>, lanes: &Lanes<'m>) -> Value<'m> {
    let module = at.module();
    let mut mask = at.freeze(lanes.mask);
    if mask.ty().lanes().1 == 1 && mask.ty().bits().is_none() && lanes.count > 1 {
        // MMX has one type for all its vectors.
        mask = at.reinterpret(mask, module.integer(8).vector(lanes.count));
    }
    if let ir::Shape::Vector {
        element,
        lanes: count,
    } = mask.ty().shape()
    {
        if element.bits() != Some(1) {
            let integers = module
                .integer(element.store_size() as u32 * 8)
                .vector(count);
            mask = at.compare(
                Predicate::Less,
                at.reinterpret(mask, integers),
                integers.zero(),
            );
        }
        mask = at.reinterpret(mask, module.integer(count));
    }
    let exact = at.resize(mask, lanes.count, false);
    at.resize(exact, lanes.count.next_multiple_of(64), false)
}

/// Calls `llvm.cttz` or `llvm.ctpop`, for a 64-bit result.
fn count_bits<'m>(at: Builder<'m>, intrinsic: &str, bits: Value<'m>) -> Value<'m> {
    let name = format!("llvm.{intrinsic}.i{}", bits.ty().store_size() * 8);
    let mut arguments = vec![bits];
    if intrinsic == "cttz" {
        let zero_is_poison = at.module().integer(1).zero();
        arguments.push(zero_is_poison);
    }
    at.resize(at.call(&name, bits.ty(), &arguments).value(), 64, false)
}
