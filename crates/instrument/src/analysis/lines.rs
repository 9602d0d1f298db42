//! The source line of an access, also where the optimiser has dropped it.

use std::iter::successors;

use crate::ir::{Instruction, Location, Opcode, Value};

/// How many related values, and how many neighbours, are asked for a line.
const SEARCH_LIMIT: usize = 24;

/// The best location for a report to show for `access`.
///
/// Hoisting and merging leave no line. The statement is then found through the data: a load belongs
/// with what uses it, and a store with what computed its value or its address.
pub fn location_of(access: Instruction<'_>) -> Option<Location<'_>> {
    let neighbours = |step: fn(Instruction<'_>) -> Option<Instruction<'_>>| {
        successors(step(access), move |&other| step(other))
            .take(SEARCH_LIMIT)
            .find_map(own_line)
    };
    own_line(access)
        .or_else(|| search(access, Value::users))
        .or_else(|| search(access, |value| value.operands().collect()))
        .or_else(|| neighbours(|other| other.next()))
        .or_else(|| neighbours(|other| other.previous()))
        .or_else(|| access.location())
}

/// A phi's line is that of the join, and a debug intrinsic's that of a declaration.
fn own_line(instruction: Instruction<'_>) -> Option<Location<'_>> {
    let location = instruction
        .location()
        .filter(|location| location.line() != 0)?;
    let describes = instruction
        .intrinsic()
        .is_some_and(|name| name.starts_with("dbg."));
    (instruction.opcode() != Opcode::Phi && !describes).then_some(location)
}

/// The nearest line, breadth first.
fn search<'m>(
    start: Instruction<'m>,
    related: impl Fn(Value<'m>) -> Vec<Value<'m>>,
) -> Option<Location<'m>> {
    let mut queue = vec![start];
    for index in 0..SEARCH_LIMIT {
        let instruction = *queue.get(index)?;
        if let Some(location) = own_line(instruction) {
            return Some(location);
        }
        let mut next = related(instruction.value());
        next.truncate(SEARCH_LIMIT);
        for other in next.into_iter().filter_map(Value::as_instruction) {
            if !other.is_removed() && !queue.contains(&other) {
                queue.push(other);
            }
        }
    }
    None
}
