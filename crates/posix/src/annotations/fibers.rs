//! Fibers that the program announces. Each is a thread of its own to the detector.

use core::ffi::{c_char, c_uint};

use deadheat_runtime::ThreadId;

use super::text;
use crate::current::{self, fibers, note};
use crate::fatal;
use crate::intercept::{Call, intercept};
use crate::obligations::check_ignores;

const NO_SYNC: c_uint = 1;
/// A handle is a number that looks like an aligned pointer, and is never null.
const HANDLE_STEP: usize = 16;

fn handle(fiber: ThreadId) -> usize {
    (fiber.0 as usize + 1) * HANDLE_STEP
}

fn fiber(call: Call, handle: usize) -> ThreadId {
    let number = (handle / HANDLE_STEP).checked_sub(1);
    match number.and_then(|number| number.try_into().ok()) {
        Some(number) if handle.is_multiple_of(HANDLE_STEP) => ThreadId(number),
        _ => refuse(call, handle, "is no fiber"),
    }
}

fn refuse(call: Call, handle: usize, fault: &str) -> ! {
    let function = call.site.via.copied().unwrap_or_default();
    fatal::refuse(format_args!(
        "{function} was given {handle:#x}, which {fault}"
    ))
}

intercept! {
    |call, real|

    fn __tsan_get_current_fiber() -> usize {
        current::enter().map_or(0, |thread| handle(thread.id()))
    }
    fn __tsan_create_fiber() -> usize {
        current::enter().map_or(0, |mut thread| handle(fibers::create(&mut thread, call.site)))
    }
    fn __tsan_destroy_fiber(target: usize) {
        note(|thread| {
            if !fibers::destroy(thread, fiber(call, target), check_ignores) {
                refuse(call, target, "is still running, or is destroyed already");
            }
        });
    }
    fn __tsan_switch_to_fiber(target: usize, flags: c_uint) {
        note(|thread| {
            if !fibers::switch(thread, fiber(call, target), flags & NO_SYNC == 0) {
                refuse(call, target, "another thread is running, or which is destroyed");
            }
        });
    }
    fn __tsan_set_fiber_name(target: usize, name: *const c_char) {
        note(|thread| thread.detector().set_thread_name(fiber(call, target), &text(name)));
    }
}
