//! What all kinds of sync object share.

use core::ffi::{c_int, c_void};

use deadheat_model::AccessKind;

use crate::intercept::{Call, Event};

/// A mutex, a condition variable or their like. We never look inside.
pub type Object = *mut c_void;
pub type Attributes = *const c_void;
pub type Deadline = *const libc::timespec;

#[inline]
pub fn note_use(event: &mut Event, object: Object) {
    event.touch(object, 1, AccessKind::AtomicRead);
}

/// An object was created or destroyed, if `error` is 0.
pub fn renewed(call: Call, object: Object, error: c_int) -> c_int {
    call.after(error, |event| {
        event.write(object, 1);
        if error == 0 {
            event.forget_sync(object as usize);
        }
    })
}

macro_rules! destroyers {
    ($($name:ident)+) => {$($crate::intercept::intercept! {
        |call, real|
        fn $name(object: $crate::sync::object::Object) -> core::ffi::c_int {
            $crate::sync::object::renewed(call, object, real(object))
        }
    })+};
}

pub(super) use destroyers;
