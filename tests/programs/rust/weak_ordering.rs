// expect: race
// repair: --cfg repaired
// output: 42
mod case;

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

const ON_PUT: Ordering = if cfg!(repaired) {
    Ordering::Release
} else {
    Ordering::Relaxed
};

struct Slot {
    value: UnsafeCell<u64>,
    full: AtomicBool,
}

unsafe impl Sync for Slot {}

impl Slot {
    fn put(&self, value: u64) {
        unsafe { *self.value.get() = value }; // <- race
        self.full.store(true, ON_PUT);
    }

    fn take(&self) -> u64 {
        while !self.full.load(Ordering::Acquire) {
            thread::yield_now();
        }
        unsafe { *self.value.get() } // <- race
    }
}

fn main() {
    let slot = Slot {
        value: UnsafeCell::new(0),
        full: AtomicBool::new(false),
    };
    case::in_turn(|| slot.put(42), || println!("{}", slot.take()));
}
