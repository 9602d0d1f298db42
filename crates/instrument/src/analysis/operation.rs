//! The ways in which an instruction can touch memory.

use deadheat_layout::Direction;

use crate::ir::Value;

/// A fixed number of bytes at one address.
#[derive(Clone, Copy)]
pub struct Access<'m> {
    pub address: Value<'m>,
    pub size: u64,
    pub alignment: u64,
    pub direction: Direction,
}

/// A vector access of which a mask enables some lanes.
#[derive(Clone, Copy)]
pub struct Lanes<'m> {
    pub addresses: Addresses<'m>,
    /// An integer with a bit for each lane, or a vector whose lanes' top bits count.
    pub mask: Value<'m>,
    pub count: u32,
    /// The bytes in one lane.
    pub size: u64,
    pub direction: Direction,
}

/// Where the lanes of a vector access go.
#[derive(Clone, Copy)]
pub enum Addresses<'m> {
    /// Each lane has its place in a row from this address on.
    Row(Value<'m>),
    /// The enabled lanes lie one after another from this address on.
    Packed(Value<'m>),
    /// A vector of pointers.
    Each(Value<'m>),
    /// `base + indices[lane] * scale`, with signed indices.
    Indexed {
        base: Value<'m>,
        indices: Value<'m>,
        scale: i64,
    },
}

/// What `llvm.memcpy` and its kin do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bulk {
    Copy,
    Move,
    Set,
}

#[derive(Clone, Copy)]
pub enum Operation<'m> {
    Plain(Access<'m>),
    Masked(Lanes<'m>),
    /// An atomic access or a fence.
    Atomic,
    /// A store to an object's pointer to its virtual table.
    VptrStore,
    /// A copy or fill that is left to the runtime.
    Bulk(Bulk),
    /// A call of a C function that the runtime checks, as long as it stays a call.
    Library,
}

impl<'m> Access<'m> {
    pub fn unaligned(address: Value<'m>, size: u64, direction: Direction) -> Self {
        Self {
            address,
            size,
            alignment: 1,
            direction,
        }
    }
}
