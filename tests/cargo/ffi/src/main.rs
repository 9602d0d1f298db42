use std::thread;

static mut COUNTER: i32 = 0;

unsafe extern "C" {
    fn count(counter: *mut i32);
}

fn main() {
    let other = thread::spawn(|| unsafe { count(&raw mut COUNTER) });
    unsafe { COUNTER += 1 };
    other.join().unwrap();
}
