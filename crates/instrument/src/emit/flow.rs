//! Branches and loops in the middle of a block.

use crate::ir::{Builder, Value};

/// Adds, at `at`, a loop that carries one value. It is skipped if `enter` is false.
///
/// `body` gets the carried value and returns the next one, and whether to go round again.
pub fn repeat<'m>(
    at: Builder<'m>,
    first: Value<'m>,
    enter: Option<Value<'m>>,
    body: impl FnOnce(Builder<'m>, Value<'m>) -> (Value<'m>, Value<'m>),
) {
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
    inside.branch(again, block, tail);
    carried.add_incoming(first, head);
    carried.add_incoming(next, block);
}
