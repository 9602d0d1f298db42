//! The inline check, spelled as one statement of assembly.
//!
//! Assembly keeps the check out of the optimiser's and the register allocator's way: it adds no
//! block, and the call on a miss disturbs only `r10`, `r11` and the flags.

use std::fmt::Write;

use deadheat_layout::{
    Direction,
    check::{INLINE_SIZES, probes},
    filter::{GRANULE, Probe, TAG_BITS, UNREAD_SHIFT},
    header, symbols,
};

use super::{flow, runtime};
use crate::ir::{Builder, Predicate, Value};

/// The most bytes that the sized routine takes.
pub const SIZED_LIMIT: u64 = 64;
pub const CLOBBERS: &str = "~{r10},~{r11},~{flags}";

/// What to check at an address.
#[derive(Clone, Copy)]
pub struct Shape {
    pub size: u64,
    pub alignment: u64,
    pub phase: Option<u8>,
    pub direction: Direction,
}

/// Checks a number of bytes that is known now.
pub fn fixed<'m>(at: Builder<'m>, address: Value<'m>, shape: Shape) {
    let length = at.word(shape.size as i64);
    match u8::try_from(shape.size) {
        Ok(size) if INLINE_SIZES.contains(&size) && runtime::prefers_calls(at) => {
            let verb = if shape.direction == Direction::Read {
                "read"
            } else {
                "write"
            };
            runtime::call(
                at,
                &format!("__tsan_{verb}{size}"),
                at.module().void(),
                &[address],
            );
        }
        Ok(size) if INLINE_SIZES.contains(&size) => inline(at, address, size, shape),
        _ if shape.size <= SIZED_LIMIT => sized(at, address, length, shape.direction),
        _ => range(at, address, length, shape.direction),
    }
}

/// Checks one byte or more.
pub fn any_length<'m>(at: Builder<'m>, start: Value<'m>, length: Value<'m>, direction: Direction) {
    flow::either(
        at,
        at.compare(Predicate::BelowOrEqual, length, at.word(SIZED_LIMIT as i64)),
        |at| sized(at, start, length, direction),
        |at| range(at, start, length, direction),
    );
}

/// Checks from 1 to [`SIZED_LIMIT`] bytes.
pub fn sized<'m>(at: Builder<'m>, address: Value<'m>, length: Value<'m>, direction: Direction) {
    let text = format!(
        "leaq $0, %r11\nmovl $1, %r10d\n{}",
        call(&symbols::sized_routine(direction))
    );
    let operands = [address, at.resize(length, 32, false)];
    runtime::assembly(at, &text, &format!("*m,ir,{CLOBBERS}"), &operands);
}

pub fn range<'m>(at: Builder<'m>, address: Value<'m>, length: Value<'m>, direction: Direction) {
    runtime::call(
        at,
        &symbols::range_function(direction),
        at.module().void(),
        &[address, length],
    );
}

/// A lazily bound PLT entry would spoil `r10` and `r11`. Where it can, the linker makes this direct.
pub fn call(routine: &str) -> String {
    format!("callq *{routine}@GOTPCREL(%rip)")
}

fn inline<'m>(at: Builder<'m>, address: Value<'m>, size: u8, shape: Shape) {
    let mut operands = vec![address];
    let mut text = String::new();
    for (distance, test) in tests(size, shape) {
        let operand = if distance == 0 { 0 } else { operands.len() };
        if distance != 0 {
            operands.push(at.advance(address, at.word(distance)));
        }
        let mask = header::FILTER_MASK;
        _ = write!(
            text,
            "leaq ${operand}, %r11\nmovl %r11d, %r10d\nandl %gs:{mask}, %r10d\nxorq %gs:(%r10), %r11\n\
             {test}jnz .Lmiss${{:uid}}\n"
        );
    }
    // The jump back is spelled in bytes, or the assembler would shorten it where it can.
    _ = write!(
        text,
        ".Lback${{:uid}}:\n.subsection 1\n.Lmiss${{:uid}}:\nleaq $0, %r11\n{}\n\
         .byte 0xe9\n.long .Lback${{:uid}}-.-4\n.previous",
        call(&symbols::miss_routine(shape.direction, size))
    );
    runtime::assembly(
        at,
        &text,
        &("*m,".repeat(operands.len()) + CLOBBERS),
        &operands,
    );
}

/// For each probe, its distance from the address and the instructions that follow its `xor`.
fn tests(size: u8, shape: Shape) -> Vec<(i64, String)> {
    let direction = shape.direction;
    if let Some(phase) = shape.phase {
        let (start, end) = (usize::from(phase), usize::from(phase + size));
        let test = |granule: usize| {
            let (from, to) = (start.max(granule), end.min(granule + GRANULE));
            (
                granule as i64 - start as i64,
                known_test(direction, from - granule, to - from),
            )
        };
        return (0..end).step_by(GRANULE).map(test).collect();
    }
    let test = |probe: Probe| match probe {
        Probe::Whole(size) if usize::from(size) == GRANULE => known_test(direction, 0, GRANULE),
        _ => format!(
            "movl %r11d, %r10d\nandl $${}, %r10d\ntestq %r11, %gs:{}(,%r10,8)\n",
            GRANULE - 1,
            probe.table_offset(direction)
        ),
    };
    let probes = probes(size, shape.alignment).into_iter();
    probes
        .map(|(distance, probe)| (distance.into(), test(probe)))
        .collect()
}

/// The test of some bytes of a granule that was probed at its start. It also tests the low bits of
/// the address, so it misses if that was not the start after all.
fn known_test(direction: Direction, offset: usize, size: usize) -> String {
    match direction {
        Direction::Write if size == GRANULE => String::new(),
        Direction::Read if offset == 0 => {
            format!("shlq $${}, %r11\n", 64 - UNREAD_SHIFT - size as u32)
        }
        _ => {
            let bits = Probe::Whole(size as u8).test_bits(direction, offset) | (TAG_BITS - 1);
            format!("movabsq $${bits:#x}, %r10\ntestq %r10, %r11\n")
        }
    }
}
