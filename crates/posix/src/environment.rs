//! The process's environment variables.
#![allow(unsafe_code)]

use alloc::string::String;
use core::ffi::{CStr, c_char};

unsafe extern "C" {
    static environ: *const *const c_char;
}

/// Not `getenv`, since a program's own version of that may not be ready to run.
pub fn variable(name: &str) -> Option<String> {
    Some(String::from_utf8_lossy(value(name)?).into_owned())
}

/// Blanks out a library in `LD_PRELOAD`, so that the programs that this one starts go without it.
pub fn stop_preloading(library: &[u8]) {
    let list = value("LD_PRELOAD").unwrap_or_default();
    if let Some(path) = list.split(|&byte| byte == b':').find(|&it| it == library) {
        // SAFETY: at start-up the strings lie on the stack, and one thread runs.
        unsafe { (path.as_ptr().addr() as *mut u8).write_bytes(b':', path.len()) };
    }
}

fn value(name: &str) -> Option<&'static [u8]> {
    // SAFETY: as with `getenv`, no one may change the list meanwhile.
    unsafe { value_in(current(), name) }
}

pub fn current() -> *const *const c_char {
    // SAFETY: only the pointer is read.
    unsafe { environ }
}

/// # Safety
/// `list` is null, or is of strings that outlive the result and ends with null.
pub unsafe fn value_in(list: *const *const c_char, name: &str) -> Option<&'static [u8]> {
    // SAFETY: the caller's contract.
    let entries = (0..).map_while(|index| unsafe {
        let entry = (!list.is_null()).then(|| *list.add(index))?;
        (!entry.is_null()).then(|| CStr::from_ptr(entry).to_bytes())
    });
    let mut values =
        entries.filter_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"="));
    values.next()
}
