//! The handles to a module's contents. Their methods are in the files named for them.

use super::{api::Ref, context::Module};

handle! {
    /// Anything that can be an operand.
    Value
}
handle! {
    /// An instruction, which may also be a [`Value`].
    Instruction
}
handle! {
    /// A function's declaration or definition.
    Function
}
handle! {
    /// A basic block.
    Block
}
handle! {
    /// The type of a [`Value`].
    Type
}
handle! {
    /// A place in the source, with the calls that it was inlined through.
    Location
}

/// Walks one of LLVM's linked lists.
pub(super) fn linked(first: Ref, next: impl Fn(Ref) -> Ref) -> impl Iterator<Item = Ref> {
    let present = |raw: Ref| (!raw.is_null()).then_some(raw);
    std::iter::successors(present(first), move |&raw| present(next(raw)))
}

impl<'m> Value<'m> {
    pub(super) fn optional(module: &'m Module<'m>, raw: Ref) -> Option<Self> {
        (!raw.is_null()).then(|| Self::new(module, raw))
    }
}

impl<'m> Instruction<'m> {
    pub fn value(self) -> Value<'m> {
        Value::new(self.module, self.raw)
    }
}

impl<'m> Function<'m> {
    pub fn value(self) -> Value<'m> {
        Value::new(self.module, self.raw)
    }
}
