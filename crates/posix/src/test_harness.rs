//! The calls of Rust's checked libtest. It runs several tests at once, each on a thread.
#![allow(unsafe_code)]

use alloc::string::String;
use core::slice;

use crate::current::note;
use crate::ending::check_all_logs;
use crate::intercept::intercept;
use crate::options;
use crate::report::test_cases;

intercept! {
    |call, real|

    fn __deadheat_test_begin(name: *const u8, length: usize) {
        let name = slice::from_raw_parts(name, length);
        note(|thread| {
            let name = String::from_utf8_lossy(name).into_owned();
            if !name.is_empty() {
                // The kernel's name for the thread is cut short.
                thread.set_name(&name);
            }
            thread.flush();
            test_cases::begin(thread, name);
        });
    }

    /// Writes why the test must fail, and gives the length of that. It is 0 if the test may pass.
    fn __deadheat_test_end(text: *mut u8, room: usize) -> usize {
        let text = slice::from_raw_parts_mut(text, room);
        let mut length = 0;
        check_all_logs();
        note(|thread| {
            // With that status, the user has asked that findings fail nothing.
            if let Some(titles) = test_cases::end(thread.id()).filter(|_| options::get().exitcode != 0) {
                length = titles.len().min(room);
                text[..length].copy_from_slice(&titles.as_bytes()[..length]);
            }
        });
        length
    }
}
