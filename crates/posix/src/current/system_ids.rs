//! What `gettid` gave each thread, which logs and debuggers know it by.

use alloc::vec::Vec;

use deadheat_runtime::{Mutex, Thread};
use rustix::thread::gettid;

/// By the number of the thread. 0 where it is not known.
static IDS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// For the calling thread.
pub fn note(thread: &Thread) {
    let (index, id) = (thread.id().0 as usize, gettid().as_raw_nonzero().get());
    let mut ids = IDS.lock();
    if ids.len() <= index {
        ids.resize(index + 1, 0);
    }
    ids[index] = id.cast_unsigned();
}

pub fn of(number: u64) -> Option<u32> {
    IDS.lock()
        .get(number as usize)
        .copied()
        .filter(|&id| id != 0)
}
