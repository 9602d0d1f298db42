//! From an instruction to its operations on memory.

use deadheat_layout::Direction;

use super::{
    intrinsics, library,
    operation::{Access, Bulk, Operation},
};
use crate::ir::{Instruction, Opcode, Place, Value};

/// The most bytes of a copy or fill that the code generator expands in line.
const SMALL_BULK: i64 = 64;
/// The same at `-O0`, where only copies are expanded.
const SMALL_UNOPTIMISED_COPY: i64 = 32;
/// The same for a comparison.
const SMALL_COMPARISON: i64 = 16;

/// What `instruction` itself does to ordinary memory, apart from what a callee does.
pub fn operations(instruction: Instruction<'_>) -> Vec<Operation<'_>> {
    let mut found = match instruction.opcode() {
        Opcode::Load => load_or_store(instruction, instruction.value(), 0, Direction::Read),
        Opcode::Store => load_or_store(instruction, instruction.operand(0), 1, Direction::Write),
        Opcode::AtomicUpdate | Opcode::CompareExchange
            if is_program_data(instruction.operand(0)) =>
        {
            vec![Operation::Atomic]
        }
        Opcode::Fence => vec![Operation::Atomic],
        Opcode::Call | Opcode::Invoke => match instruction.intrinsic() {
            Some(name) => match bulk_kind(name) {
                Some(kind) => bulk(instruction, kind, name.contains(".inline")),
                None => intrinsics::operations(instruction, name),
            },
            None if instruction.callee().is_some_and(library::may_be_expanded) => {
                library_call(instruction)
            }
            None => copied_arguments(instruction),
        },
        _ => Vec::new(),
    };
    found.retain(|operation| match operation {
        // The mark is on code that another sanitizer added.
        Operation::Plain(_) if instruction.has_metadata("nosanitize") => false,
        Operation::Plain(access) => access.size > 0 && is_program_data(access.address),
        _ => true,
    });
    found
}

fn load_or_store<'m>(
    instruction: Instruction<'m>,
    data: Value<'m>,
    position: usize,
    direction: Direction,
) -> Vec<Operation<'m>> {
    let address = instruction.operand(position);
    let operation = if instruction.ordering().is_some() {
        Operation::Atomic
    } else if direction == Direction::Write
        && data.ty().lanes().0.bits() == Some(64)
        && instruction.accesses_vptr()
    {
        Operation::VptrStore
    } else {
        let (size, alignment) = (data.ty().store_size(), instruction.value().alignment());
        return vec![Operation::Plain(Access {
            address,
            size,
            alignment,
            direction,
        })];
    };
    Vec::from_iter(is_program_data(address).then_some(operation))
}

/// The kind of a `llvm.mem*` intrinsic, by its name.
fn bulk_kind(name: &str) -> Option<Bulk> {
    match name.split('.').next()? {
        _ if name.contains(".atomic") => None,
        "memcpy" => Some(Bulk::Copy),
        "memmove" => Some(Bulk::Move),
        "memset" => Some(Bulk::Set),
        _ => None,
    }
}

fn bulk(call: Instruction<'_>, kind: Bulk, always_inline: bool) -> Vec<Operation<'_>> {
    let sides: &[_] = match kind {
        Bulk::Set => &[(0, Direction::Write)],
        Bulk::Copy | Bulk::Move => &[(1, Direction::Read), (0, Direction::Write)],
    };
    let limit = match (
        call.block().function().has(Place::Function, "optnone"),
        kind,
    ) {
        _ if always_inline => i64::MAX,
        (false, _) => SMALL_BULK,
        (true, Bulk::Copy) => SMALL_UNOPTIMISED_COPY,
        (true, _) => 0,
    };
    match call.operand(2).as_integer() {
        Some(size) if (0..=limit).contains(&size) => {
            let access = |&(position, direction)| Access {
                address: call.operand(position),
                size: size as u64,
                alignment: call.argument_alignment(position),
                direction,
            };
            sides.iter().map(access).map(Operation::Plain).collect()
        }
        _ if sides
            .iter()
            .all(|&(position, _)| call.operand(position).ty().is_plain_pointer()) =>
        {
            vec![Operation::Bulk(kind)]
        }
        _ => Vec::new(),
    }
}

/// A short comparison is checked here and left to be expanded, which is much faster than a call.
fn library_call(call: Instruction<'_>) -> Vec<Operation<'_>> {
    let compares = call
        .callee()
        .is_some_and(|callee| matches!(callee.name(), "memcmp" | "bcmp"))
        && !call.has(Place::Function, "nobuiltin")
        && !call.block().function().has(Place::Function, "optnone");
    match call.arguments().nth(2).and_then(Value::as_integer) {
        Some(size @ 1..=SMALL_COMPARISON) if compares => {
            let read = |address| {
                Operation::Plain(Access::unaligned(address, size as u64, Direction::Read))
            };
            call.arguments().take(2).map(read).collect()
        }
        _ => [copied_arguments(call), vec![Operation::Library]].concat(),
    }
}

/// The caller's reads of the structs that it passes by value.
fn copied_arguments(call: Instruction<'_>) -> Vec<Operation<'_>> {
    let read = |(position, address)| {
        let ty = call.copied_type(position)?;
        let (size, alignment) = (ty.store_size(), ty.alignment());
        Some(Operation::Plain(Access {
            address,
            size,
            alignment,
            direction: Direction::Read,
        }))
    };
    call.arguments().enumerate().filter_map(read).collect()
}

/// The pointer that `address` is an offset from.
pub fn base_of(mut address: Value<'_>) -> Value<'_> {
    // Unreachable code may refer to itself, so the walk has a limit.
    for _ in 0..64 {
        let thread_local = |call: Instruction<'_>| {
            call.intrinsic()
                .is_some_and(|name| name.starts_with("threadlocal.address"))
        };
        match address.opcode() {
            Opcode::ElementPointer => {}
            Opcode::Call if address.as_instruction().is_some_and(thread_local) => {}
            _ => break,
        }
        address = address.operand(0);
    }
    address
}

/// False for other address spaces, and for the counters of coverage tools, which race by design.
fn is_program_data(address: Value<'_>) -> bool {
    const COUNTERS: [&str; 5] = [
        "__profc_",
        "__profbm_",
        "__llvm_gcov",
        "__llvm_gcda",
        "__sancov_gen_",
    ];
    let mut base = base_of(address);
    // gcov picks an edge's counter by a phi or a select.
    if matches!(base.opcode(), Opcode::Phi | Opcode::Select) {
        base = base.operands().last().map_or(base, base_of);
    }
    address.ty().is_plain_pointer()
        && !(base.is_variable()
            && COUNTERS
                .iter()
                .any(|prefix| base.name().starts_with(prefix)))
}
