//! What a program says about itself: `tsan_interface.h`, the `Annotate` functions and the calls of
//! a Java virtual machine.
#![allow(unsafe_code)]

mod accepted;
mod aliases;
mod detector;
mod external;
mod fibers;
mod ignoring;
mod java;
mod memory;
mod ordering;
mod trace;
mod unseen_barrier;

use alloc::string::String;
use core::ffi::{CStr, c_char};

use deadheat_runtime::Entered;

pub use self::trace::trace;
use crate::{current, options};

/// Defines `Annotate` functions. Each takes a file and a line first, which stacks make needless.
/// The first line names the [`Call`](crate::intercept::Call) and the [`Entered`] thread.
macro_rules! annotations {
    (
        |$call:ident, $thread:ident|
        $($(#[$attribute:meta])* fn $name:ident($($argument:ident: $type:ty),*) $body:block)+
    ) => {
        $crate::intercept::intercept! {
            |$call, real|
            $(
                $(#[$attribute])*
                #[allow(non_snake_case, unused_mut)]
                fn $name(file: usize, line: u32 $(, $argument: $type)*) {
                    if let Some(mut $thread) = $crate::annotations::enter() $body
                }
            )+
        }
    };
}

use annotations;

fn enter() -> Option<Entered> {
    options::get().enable_annotations.then(current::enter)?
}

/// # Safety
/// `text` is null or a string.
unsafe fn text(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    text.unwrap_or_default().to_string_lossy().into()
}
