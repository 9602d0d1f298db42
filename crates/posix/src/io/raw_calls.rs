//! The hooks of `linux_syscall_hooks.h` that order threads. A program calls them round a system
//! call that it makes without libc.

use core::ffi::c_int;

use super::descriptors::closing;
use super::transfer::{awaiting, receive, send};
use crate::intercept::intercept;

intercept! {
    |call, real|

    fn __sanitizer_syscall_pre_impl_read(descriptor: c_int) {
        awaiting(call, descriptor);
    }
    fn __sanitizer_syscall_post_impl_read(count: isize, descriptor: c_int, buffer: *const u8) {
        if let Ok(count) = usize::try_from(count) {
            receive(call, descriptor, || count);
            call.note(|event| event.write(buffer, count));
        }
    }
    fn __sanitizer_syscall_pre_impl_write(descriptor: c_int, buffer: *const u8, count: usize) {
        send(call, descriptor, |event| event.read(buffer, count), || count);
    }
    fn __sanitizer_syscall_post_impl_write() {}
    fn __sanitizer_syscall_pre_impl_close(descriptor: c_int) {
        closing(call, descriptor);
    }
    fn __sanitizer_syscall_post_impl_close() {}
}
