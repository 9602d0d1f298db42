//! Operations that become plain calls of the runtime.

use deadheat_layout::sampling::UNCHECKED_PREFIX;

use super::runtime;
use crate::{
    analysis::{operation::Bulk, scope::Depth},
    ir::{Builder, Instruction, Shape},
};

/// Replaces a `llvm.mem*` intrinsic, which the code generator would expand unseen, or into a call
/// that is checked even where the function asks not to be.
pub fn bulk<'m>(at: Builder<'m>, call: Instruction<'m>, kind: Bulk, depth: Depth) {
    let (name, source) = match kind {
        Bulk::Copy => ("memcpy", call.operand(1)),
        Bulk::Move => ("memmove", call.operand(1)),
        Bulk::Set => ("memset", at.resize(call.operand(1), 32, false)),
    };
    let arguments = [
        call.operand(0),
        source,
        at.resize(call.operand(2), 64, false),
    ];
    let prefix = match depth {
        Depth::Accesses => "__tsan_",
        Depth::Synchronisation => UNCHECKED_PREFIX,
    };
    runtime::call(
        at,
        &format!("{prefix}{name}"),
        at.module().pointer(0),
        &arguments,
    );
    call.remove(None);
}

/// Tells the runtime of each pointer to a virtual table that `store` is about to write.
pub fn vptr_update<'m>(at: Builder<'m>, store: Instruction<'m>) {
    let (module, stored) = (at.module(), store.operand(0));
    for lane in 0..i64::from(stored.ty().lanes().1) {
        let table = match stored.ty().shape() {
            Shape::Vector { .. } => at.lane(stored, at.word(lane)),
            _ => stored,
        };
        let slot = at.advance(store.operand(1), at.word(lane * 8));
        let arguments = [slot, at.reinterpret(table, module.pointer(0))];
        runtime::call(at, "__tsan_vptr_update", module.void(), &arguments);
    }
}
