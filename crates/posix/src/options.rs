//! The options of this run.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::string::String;
use core::ffi::{CStr, c_char};
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_options::Options;

use crate::fatal;

unsafe extern "C" {
    static environ: *const *const c_char;
}

static DEFAULTS: Options = Options::DEFAULT;
static OPTIONS: AtomicPtr<Options> = AtomicPtr::new(ptr::from_ref(&DEFAULTS).cast_mut());

/// The defaults, before start-up.
#[inline]
pub fn get() -> &'static Options {
    // SAFETY: the pointer comes from a static reference, and changes only while one thread runs.
    unsafe { &*OPTIONS.load(Relaxed) }
}

/// Reads the options, or refuses to run.
pub fn load() -> &'static Options {
    let (tsan, deadheat) = (variable("TSAN_OPTIONS"), variable("DEADHEAT_OPTIONS"));
    let options = Options::from_variables(tsan.as_deref(), deadheat.as_deref())
        .unwrap_or_else(|error| fatal::refuse(error));
    OPTIONS.store(Box::leak(Box::new(options)), Relaxed);
    get()
}

/// For start-up. Not `getenv`, since a program's own version of that is not ready to run.
pub fn variable(name: &str) -> Option<String> {
    // SAFETY: the list is of strings and ends with null, and no code of the program runs meanwhile.
    let entries = (0..).map_while(|index| unsafe {
        let entry = *environ.add(index);
        (!entry.is_null()).then(|| CStr::from_ptr(entry).to_bytes())
    });
    let mut values =
        entries.filter_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"="));
    Some(String::from_utf8_lossy(values.next()?).into_owned())
}
