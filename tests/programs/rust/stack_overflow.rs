// The standard library's handler runs on its own stack, as it does alone.
// expect: clean
// status: -6
// report: has overflowed its stack
use std::hint::black_box;

fn descend(depth: u64) -> u64 {
    let frame = black_box([depth; 64]);
    if black_box(true) {
        descend(depth + 1) + frame[3]
    } else {
        0
    }
}

fn main() {
    std::thread::spawn(|| descend(0)).join().unwrap();
}
