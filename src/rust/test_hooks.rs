//! Becomes a part of the checked copy of libtest, which calls it around each test.
//!
//! The oldest supported rustc must be able to compile this, as edition 2021.

#![allow(unsafe_code)]

use std::{cell::Cell, panic, thread};

unsafe extern "C" {
    fn __deadheat_test_begin(name: *const u8, length: usize);
    fn __deadheat_test_end(text: *mut u8, room: usize) -> usize;
}

thread_local! {
    static IS_RUNNING: Cell<bool> = const { Cell::new(false) };
    static HAD_FINDING: Cell<bool> = const { Cell::new(false) };
}

/// libtest names each thread after its test.
#[unsafe(no_mangle)]
extern "C" fn deadheat_test_begins() {
    IS_RUNNING.set(true);
    let thread = thread::current();
    let name = thread.name().filter(|&name| name != "main").unwrap_or("");
    // SAFETY: the runtime reads that many bytes, during the call.
    unsafe { __deadheat_test_begin(name.as_ptr(), name.len()) };
}

/// Fails the test as a panic would, if it had a finding.
#[unsafe(no_mangle)]
extern "C-unwind" fn deadheat_test_has_returned() {
    if let Some(titles) = end_test() {
        // libtest captures this, and shows it with the failure.
        eprintln!("{titles}");
        panic::resume_unwind(Box::new(titles));
    }
}

/// A panic passes a `should_panic` test. But libtest fails any test whose thread then panics too.
#[unsafe(no_mangle)]
extern "C-unwind" fn deadheat_test_thread_ends() {
    if let Some(titles) = end_test() {
        let name = thread::current().name().map(String::from);
        eprint!("\nIn the test {}:\n{titles}", name.unwrap_or_default());
    }
    if HAD_FINDING.get() {
        panic::resume_unwind(Box::new(()));
    }
}

/// Gives a line for each finding of the thread's test, if that is yet to end and has any.
fn end_test() -> Option<String> {
    if !IS_RUNNING.take() {
        return None;
    }
    let mut text = [0; 4096];
    // SAFETY: the runtime writes at most that many bytes.
    let length = unsafe { __deadheat_test_end(text.as_mut_ptr(), text.len()) };
    (length > 0).then(|| {
        HAD_FINDING.set(true);
        String::from_utf8_lossy(&text[..length]).into_owned()
    })
}
