//! Text that passes to and from the program's hooks.

use alloc::{ffi::CString, string::String};
use core::ffi::{CStr, c_char};

/// # Safety
/// `text` is null or a string.
pub unsafe fn from_c(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?;
    Some(text.to_string_lossy().into_owned())
}

pub fn to_c(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}
