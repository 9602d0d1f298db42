//! What all kinds of sync object share.

use core::ffi::{c_int, c_void};

use deadheat_model::AccessKind;

use crate::glibc::Inside;
use crate::intercept::{Call, Event};
use crate::misuse::objects;

/// A mutex, a condition variable or their like.
pub type Object = *mut c_void;
pub type Attributes = *const c_void;
pub type Deadline = *const libc::timespec;

#[inline]
pub fn note_use(event: &mut Event, object: Inside) {
    event.touch(object.pointer(), 1, AccessKind::AtomicRead);
}

/// An object was created or destroyed, if `error` is 0.
fn renewed(event: &mut Event, object: Inside, error: c_int) {
    event.write(object.pointer(), 1);
    if error == 0 {
        event.forget_sync(object.address());
    }
}

pub fn created(call: Call, object: Inside, error: c_int) -> c_int {
    call.after(error, |event| {
        renewed(event, object, error);
        if error == 0 {
            objects::initialised(event, call, object);
        }
    })
}

/// `real` is told whether some thread still holds the object or waits on it.
pub fn destroy(call: Call, object: Inside, real: impl FnOnce(bool) -> c_int) -> c_int {
    let event = call.enter();
    let is_in_use =
        event.is_some_and(|mut event| objects::destroying(event.entered(), call, object.0));
    let error = real(is_in_use);
    call.after(error, |event| renewed(event, object, error))
}

macro_rules! destroyers {
    ($($name:ident $kind:ident;)+) => {$($crate::intercept::intercept! {
        |call, real|
        fn $name(object: $crate::sync::object::Object) -> core::ffi::c_int {
            let inside = $crate::glibc::Inside::new(object, deadheat_runtime::SyncKind::$kind);
            $crate::sync::object::destroy(call, inside, |_| real(object))
        }
    })+};
}

pub(super) use destroyers;
