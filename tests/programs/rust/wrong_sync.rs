// The access is inside the standard library, and the report starts at the line that called it.
// expect: race
// report: by way of
// absent: /rustc/
// absent: holding no lock
mod case;

use std::cell::Cell;

struct Counter(Cell<u32>);

unsafe impl Sync for Counter {}

impl Counter {
    fn reset(&self) {
        self.0.set(0); // <- race
    }

    fn show(&self) {
        println!("{}", self.0.get()); // <- race
    }
}

fn main() {
    let counter = Counter(Cell::new(1));
    case::in_turn(|| counter.reset(), || counter.show());
}
