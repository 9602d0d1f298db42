//! One check of some bytes, before an instruction.

use deadheat_layout::Direction;

use super::linear::Base;
use crate::ir::{Instruction, Location, Value};

/// `size` bytes at `base + start`, read or written.
#[derive(Clone, Copy)]
pub struct Span {
    pub base: Base,
    pub start: i64,
    pub size: u64,
    pub direction: Direction,
}

/// A check of a span, which begins at `address + offset`.
#[derive(Clone, Copy)]
pub struct Check<'m> {
    pub before: Instruction<'m>,
    pub address: Value<'m>,
    pub offset: i64,
    pub span: Span,
    pub alignment: u64,
    /// Where in its granule the access is expected to start. A wrong guess costs only time.
    pub phase: Option<u8>,
    /// The index of the open loop in whose first iterations alone this is needed.
    pub open_loop: Option<usize>,
    pub location: Option<Location<'m>>,
}
