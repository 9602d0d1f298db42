//! Stacks as the program has them: a construct's body is called from where the construct stands,
//! whichever thread runs it and whenever.

use super::{library, running};
use crate::current::process;
use crate::loader::own_code;

/// Passes on the frames of `unwind` until the library has called them, and then those of the origin.
pub fn logical(
    site: usize,
    visit: &mut dyn FnMut(usize) -> bool,
    unwind: impl FnOnce(&mut dyn FnMut(usize) -> bool),
) {
    let Some(origin) = running::origin() else {
        return unwind(visit);
    };
    let is_programs = |frame| !library::contains(frame) && !own_code().contains(&frame);
    let (mut is_in_body, mut has_left_body) = (is_programs(site), false);
    unwind(&mut |frame| {
        has_left_body = is_in_body && library::contains(frame);
        is_in_body |= is_programs(frame);
        !has_left_body && visit(frame)
    });
    if let Some(detector) = process::detector().filter(|_| has_left_body) {
        origin.frames(detector).all(visit);
    }
}
