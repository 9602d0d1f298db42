//! The ways out of a process, and the handlers that run on them.

use alloc::boxed::Box;
use core::ffi::{c_int, c_void};
use core::ptr;

use crate::current::{self, Channel, process};
use crate::ending::exit_if_found;
use crate::intercept::{Real, intercept};
use crate::obligations;
use crate::schedule;

type Pointer = *mut c_void;
/// Takes its argument and then the status, or for `on_exit` the other way round.
type Handler = unsafe extern "C" fn(usize, usize);
type Register = unsafe extern "C" fn(Handler, usize, Pointer) -> c_int;

/// Orders registering a handler before running it, as libc's lock on the list does.
static HANDLERS: Channel = Channel::new();

unsafe extern "C" {
    fn fcloseall() -> c_int;
}

/// Call it before the program or the loader registers any handler, so that ours run last.
pub fn register_handlers() {
    static AT_EXIT: Real<Register> = Real::new("__cxa_atexit");
    static AT_QUICK_EXIT: Real<unsafe extern "C" fn(Handler, Pointer) -> c_int> =
        Real::new("__cxa_at_quick_exit");
    // SAFETY: neither handler looks at its arguments.
    unsafe {
        AT_EXIT.get()(after_exit_handlers, 0, ptr::null_mut());
        AT_QUICK_EXIT.get()(after_quick_exit_handlers, ptr::null_mut());
    }
}

unsafe extern "C" fn after_exit_handlers(_: usize, _: usize) {
    if process::is_owner() {
        schedule::process_ends();
        obligations::check_at_exit();
        // This is glibc's own next step. Unlike `fflush`, it does not wait for a stream that
        // another thread is blocked on, and it leaves the streams usable.
        // SAFETY: the process is ending.
        unsafe { fcloseall() };
    }
    exit_if_found();
}

unsafe extern "C" fn after_quick_exit_handlers(_: usize, _: usize) {
    exit_if_found();
}

struct Registered {
    handler: Handler,
    argument: usize,
}

/// Has `real` register `relay` in place of the program's handler.
fn register(
    wanted: Registered,
    relay: Handler,
    real: impl FnOnce(Handler, usize) -> c_int,
) -> c_int {
    let Some(mut thread) = current::enter().filter(|_| process::is_threaded()) else {
        return real(wanted.handler, wanted.argument);
    };
    thread.release(HANDLERS.address());
    let record = Box::into_raw(Box::new(wanted));
    drop(thread);
    real(relay, record as usize)
}

unsafe fn redeem(record: usize) -> Registered {
    let record = record as *mut Registered;
    // SAFETY: `register` made the record, and libc runs each handler once.
    unsafe {
        let wanted = record.read();
        current::note(|thread| {
            thread.acquire(HANDLERS.address());
            drop(Box::from_raw(record));
        });
        wanted
    }
}

unsafe extern "C" fn relay_at_exit(record: usize, status: usize) {
    // SAFETY: this is the call that the program asked for.
    unsafe {
        let wanted = redeem(record);
        (wanted.handler)(wanted.argument, status);
    }
}

unsafe extern "C" fn relay_on_exit(status: usize, record: usize) {
    // SAFETY: this is the call that the program asked for.
    unsafe {
        let wanted = redeem(record);
        (wanted.handler)(status, wanted.argument);
    }
}

intercept! {
    |call, real|

    fn __cxa_atexit(handler: Handler, argument: usize, library: Pointer) -> c_int {
        let real = |handler, argument| real(handler, argument, library);
        register(Registered { handler, argument }, relay_at_exit, real)
    }
    fn on_exit(handler: Handler, argument: usize) -> c_int {
        register(Registered { handler, argument }, relay_on_exit, real)
    }
    fn __cxa_at_quick_exit(handler: Handler, library: Pointer) -> c_int {
        current::note(|thread| thread.release(HANDLERS.address()));
        real(handler, library)
    }
    fn quick_exit(status: c_int) {
        current::note(|thread| thread.acquire(HANDLERS.address()));
        real(status);
    }
    fn _exit(status: c_int) {
        exit_if_found();
        real(status);
    }
    fn exit_at_once as "_Exit"(status: c_int) {
        exit_if_found();
        real(status);
    }
}
