//! Becomes a part of the checked copy of libtest, which calls it around each test.
//!
//! The oldest supported rustc must be able to compile this, as edition 2021.

#![allow(unsafe_code)]

unsafe extern "C" {
    fn __deadheat_test_begin(name: *const u8, length: usize);
    fn __deadheat_test_end(text: *mut u8, room: usize) -> usize;
}

/// With more than one test thread, libtest names each after its test.
#[unsafe(no_mangle)]
extern "C" fn deadheat_test_begins() {
    let thread = std::thread::current();
    let name = thread.name().filter(|&name| name != "main").unwrap_or("");
    // SAFETY: the runtime reads that many bytes, during the call.
    unsafe { __deadheat_test_begin(name.as_ptr(), name.len()) };
}

/// Fails the test as a panic would, if it had a finding.
#[unsafe(no_mangle)]
extern "C-unwind" fn deadheat_test_has_returned() {
    let mut text = [0; 4096];
    // SAFETY: the runtime writes at most that many bytes.
    let length = unsafe { __deadheat_test_end(text.as_mut_ptr(), text.len()) };
    if length > 0 {
        let text = String::from_utf8_lossy(&text[..length]).into_owned();
        // libtest captures this, and shows it with the failure.
        eprintln!("{text}");
        std::panic::resume_unwind(Box::new(text));
    }
}
