// Loops with bounds checks, whose checks become ranges. The halves share one element.
// expect: race
// repair: --cfg repaired
mod case;

use std::hint::black_box;
use std::slice;

const HALF: usize = 5000;
const OVERLAP: usize = if cfg!(repaired) { 0 } else { 1 };

#[inline(never)]
fn fill(part: &mut [u32], count: usize) {
    let mut index = 0;
    while index < count {
        part[index] = index as u32; // <- race
        index += 1;
    }
}

fn main() {
    let mut all = vec![0u32; 2 * HALF];
    let start = all.as_mut_ptr();
    let low = unsafe { slice::from_raw_parts_mut(start, HALF + OVERLAP) };
    let high = unsafe { slice::from_raw_parts_mut(start.add(HALF), HALF) };
    case::in_turn(
        || fill(low, black_box(HALF + OVERLAP)),
        || fill(high, black_box(HALF)),
    );
    black_box(all);
}
