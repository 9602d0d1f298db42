// rustc loads an enum's payload with its tag. That read is not the program's.
// expect: clean
mod case;

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

fn add(counter: &Option<AtomicU64>) {
    if let Some(counter) = black_box(counter) {
        counter.fetch_add(1, Relaxed);
    }
}

fn main() {
    let counter = Some(AtomicU64::new(0));
    case::in_turn(|| add(&counter), || add(&counter));
    assert_eq!(counter.map(AtomicU64::into_inner), Some(2));
}
