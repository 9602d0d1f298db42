// A thread that starts after another has ended is not ordered after it.
// expect: race
use std::{fs, thread};

static mut HITS: u64 = 0;

#[inline(never)]
fn count() {
    unsafe { HITS += 1 }; // <- race
}

fn main() {
    let threads = || fs::read_dir("/proc/self/task").unwrap().count();
    let alone = threads();
    let first = thread::spawn(count);
    while threads() > alone {
        thread::yield_now();
    }
    thread::spawn(count).join().unwrap();
    first.join().unwrap();
    println!("{}", unsafe { HITS });
}
