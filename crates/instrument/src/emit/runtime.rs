//! The ways in which added code reaches the runtime.

use crate::{
    analysis::marks,
    ir::{Builder, Place, Type, Value},
};

/// LLVM's number for memory that is addressed through `gs`.
const GS_SPACE: u32 = 256;

/// Whether the code at `at` is unoptimised. It keeps nothing in registers, so calls cost it little,
/// while assembly or a use of `gs` would double the time that it takes to compile.
pub fn prefers_calls(at: Builder<'_>) -> bool {
    at.block().function().has(Place::Function, "optnone")
}

/// Calls a C function of the runtime.
pub fn call<'m>(
    at: Builder<'m>,
    name: &str,
    result: Type<'m>,
    arguments: &[Value<'m>],
) -> Value<'m> {
    let call = at.call(name, result, arguments);
    call.mark(marks::ADDED);
    call.value()
}

/// Adds assembly that may call a routine of the runtime.
pub fn assembly<'m>(at: Builder<'m>, text: &str, constraints: &str, operands: &[Value<'m>]) {
    at.assembly(text, constraints, operands).mark(marks::ADDED);
}

/// The address of something that lies at `offset` from `gs`.
pub fn thread_field(at: Builder<'_>, offset: i32) -> Value<'_> {
    at.reinterpret(at.word(offset.into()), at.module().pointer(GS_SPACE))
}
