//! Branches and loops in the middle of a block.

use crate::{
    analysis::marks,
    ir::{Block, Builder, Instruction, Type, Value},
};

/// Adds, at `at`, a loop that carries one value. It is skipped if `enter` is false.
///
/// `body` gets the carried value and returns the next one, and whether to go round again. The result
/// is the branch that does so.
pub fn repeat<'m>(
    at: Builder<'m>,
    first: Value<'m>,
    enter: Option<Value<'m>>,
    body: impl FnOnce(Builder<'m>, Value<'m>) -> (Value<'m>, Value<'m>),
) -> Instruction<'m> {
    let head = at.split();
    let tail = at.block();
    let block = tail.insert_before();
    let from_head = Builder::at_end(head, at.location());
    match enter {
        Some(condition) => _ = from_head.branch(condition, block, tail),
        None => from_head.jump(block),
    }
    let inside = Builder::at_end(block, at.location());
    let carried = inside.phi(first.ty());
    let (next, again) = body(inside, carried.value());
    carried.add_incoming(first, head);
    carried.add_incoming(next, block);
    inside.branch(again, block, tail)
}

/// A loop as by [`repeat`] that only checks, so that unchecked code can leave it out.
pub fn repeat_checks<'m>(
    at: Builder<'m>,
    first: Value<'m>,
    enter: Option<Value<'m>>,
    body: impl FnOnce(Builder<'m>, Value<'m>) -> (Value<'m>, Value<'m>),
) {
    repeat(at, first, enter, body).mark(marks::CHECK_LOOP);
}

/// Branch weights for [`when`].
pub const HARDLY_EVER: [u32; 2] = [1, 200];
pub const RARELY: [u32; 2] = [1, 8];
pub const OFTEN: [u32; 2] = [2, 1];

/// A position whose code runs only if `condition` holds at `at`.
pub fn when<'m>(at: Builder<'m>, condition: Value<'m>, weights: [u32; 2]) -> Builder<'m> {
    let head = at.split();
    let inside = arm(at);
    let branch = Builder::at_end(head, at.location()).branch(condition, inside.block(), at.block());
    branch.set_weights(weights);
    inside
}

/// Adds one piece of code for when `condition` holds, and another for when it does not.
pub fn either<'m>(
    at: Builder<'m>,
    condition: Value<'m>,
    yes: impl FnOnce(Builder<'m>),
    no: impl FnOnce(Builder<'m>),
) {
    match condition.as_integer() {
        Some(0) => no(at),
        Some(_) => yes(at),
        None => {
            let head = at.split();
            let arms = [arm(at), arm(at)];
            Builder::at_end(head, at.location()).branch(
                condition,
                arms[0].block(),
                arms[1].block(),
            );
            yes(arms[0]);
            no(arms[1]);
        }
    }
}

/// A position in a new block that goes on to the block of `at`.
fn arm(at: Builder<'_>) -> Builder<'_> {
    let block = at.block().insert_before();
    Builder::at_end(block, at.location()).jump(at.block());
    Builder::before(block.terminator(), at.location())
}

/// A new phi in a finished block.
pub fn phi<'m>(block: Block<'m>, ty: Type<'m>) -> Instruction<'m> {
    let first = block
        .instructions()
        .next()
        .expect("a finished block has a terminator");
    Builder::before(first, None).phi(ty)
}
