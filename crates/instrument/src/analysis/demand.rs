//! Which lanes of a loaded vector the program uses.
//!
//! The vectorisers read every other element, or some fields of a struct, with one wide load, and
//! throw the rest away. The source never read those bytes, so a write of them is no race.

use std::ops::Range;

use crate::ir::{Instruction, Opcode, Shape, Value};

/// How many instructions a lane is followed through.
const REACH: u32 = 4;
/// Intrinsics whose result's lanes each depend on the same lane of the arguments alone.
const LANEWISE: [&str; 8] = [
    "abs", "fabs", "fma", "fmuladd", "smax", "smin", "umax", "umin",
];

/// The runs of bytes that `load` needs, if it may have been widened and they are not all of it.
pub fn used_bytes(load: Instruction<'_>) -> Option<Vec<Range<u64>>> {
    if load.opcode() != Opcode::Load {
        return None;
    }
    let ty = load.value().ty();
    let Shape::Vector { element, lanes } = ty.shape() else {
        return None;
    };
    let size = element.store_size();
    if load.is_volatile() || size * u64::from(lanes) != ty.store_size() {
        return None;
    }
    let mut used = vec![false; lanes as usize];
    mark_used(load.value(), &mut used, REACH)?;
    let mut runs = Vec::new();
    let mut end = 0;
    for run in used.chunk_by(|a, b| a == b) {
        let start = end;
        end += run.len() as u64 * size;
        runs.extend(run[0].then_some(start..end));
    }
    (used.contains(&false) && !runs.is_empty()).then_some(runs)
}

/// Gives `None` if any lane may be used.
fn mark_used(vector: Value<'_>, used: &mut [bool], reach: u32) -> Option<()> {
    let lanes = used.len();
    for user in vector.users() {
        let user = user.as_instruction()?;
        match user.opcode() {
            Opcode::ExtractLane => {
                let lane = usize::try_from(user.operand(1).as_integer()?).ok()?;
                *used.get_mut(lane)? = true;
            }
            Opcode::Shuffle => {
                for lane in user.shuffled_lanes() {
                    used[lane % lanes] |= user.operand(lane / lanes) == vector;
                }
            }
            _ if is_lanewise(user, lanes) => mark_used(user.value(), used, reach.checked_sub(1)?)?,
            _ => return None,
        }
    }
    Some(())
}

fn is_lanewise(instruction: Instruction<'_>, lanes: usize) -> bool {
    let is_listed = |name: &str| {
        name.split('.')
            .next()
            .is_some_and(|stem| LANEWISE.contains(&stem))
    };
    instruction.value().ty().lanes().1 as usize == lanes
        && (!instruction.is_call() || instruction.intrinsic().is_some_and(is_listed))
}
