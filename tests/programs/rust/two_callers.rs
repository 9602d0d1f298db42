// Unoptimised, both races are between the same two instructions of the standard library.
// expect: race
// report: 2 findings
mod case;

use std::cell::Cell;

struct Shared([Cell<u64>; 2]);

unsafe impl Sync for Shared {}

static SHARED: Shared = Shared([Cell::new(0), Cell::new(0)]);

#[inline(never)]
fn set_first() {
    SHARED.0[0].set(1); // <- race
}

#[inline(never)]
fn set_second() {
    SHARED.0[1].set(2); // <- race
}

fn main() {
    case::in_turn(set_first, set_first);
    case::in_turn(set_second, set_second);
    println!("{:?}", SHARED.0);
}
