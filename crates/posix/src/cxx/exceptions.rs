//! Exceptions that threads share, and the messages that copies of an exception share.

use core::ffi::c_int;
use core::sync::atomic::AtomicI32;

use super::counts::{Reference, drop_unless_last, hold};
use crate::intercept::{Call, Hook, Invocation, intercept};

/// The head of `_Unwind_Exception`.
#[repr(C)]
struct Header {
    class: u64,
    cleanup: Option<unsafe extern "C" fn(c_int, *mut Header)>,
}

const PRIMARY: u64 = u64::from_be_bytes(*b"GNUCC++\0");
/// What `rethrow_exception` throws: a header that refers to a primary exception.
const DEPENDENT: u64 = u64::from_be_bytes(*b"GNUCC++\x01");
const HEADER_TO_OBJECT: usize = 32;
const COUNT_TO_OBJECT: usize = 128;
/// From a dependent exception's pointer to the primary's object, to its header.
const PRIMARY_TO_HEADER: usize = 80;

/// All that `_Unwind_DeleteException` does.
unsafe fn delete(header: *mut Header) {
    const FOREIGN_EXCEPTION_CAUGHT: c_int = 1;
    // SAFETY: the caller passes a live exception.
    unsafe {
        if let Some(cleanup) = (*header).cleanup {
            cleanup(FOREIGN_EXCEPTION_CAUGHT, header);
        }
    }
}

unsafe fn count<'a>(object: *mut u8) -> &'a AtomicI32 {
    // SAFETY: the caller passes a thrown object of libstdc++'s.
    unsafe { &*object.sub(COUNT_TO_OBJECT).cast() }
}

unsafe fn release(call: Call, object: *mut u8) {
    // SAFETY: the caller owns a reference to the object.
    unsafe {
        if drop_unless_last(call, count(object), 1) == Reference::Last {
            delete(object.sub(HEADER_TO_OBJECT).cast());
        }
    }
}

macro_rules! pointer_releases {
    ($($name:ident $symbol:literal),+) => {$(intercept! {
        |call, real|
        fn $name as $symbol shown "std::exception_ptr::~exception_ptr"(pointer: *mut *mut u8) {
            if !(*pointer).is_null() {
                release(call, *pointer);
                *pointer = core::ptr::null_mut();
            }
        }
    })+};
}

pointer_releases! {
    release_pointer "_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv",
    // A static libstdc++ overrides the other, so the linker is told to wrap it.
    release_pointer_wrapped "__wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv"
}

unsafe fn end_handler(call: Call, header: *mut Header) {
    // SAFETY: the caller passes a live exception.
    unsafe {
        match (*header).class {
            PRIMARY => release(call, header.byte_add(HEADER_TO_OBJECT).cast()),
            DEPENDENT => {
                let object = *header.byte_sub(PRIMARY_TO_HEADER).cast::<*mut u8>();
                hold(count(object));
                delete(header);
                release(call, object);
            }
            _ => delete(header),
        }
    }
}

intercept! {
    |call, real|

    fn delete_exception as "_Unwind_DeleteException"(header: *mut Header) {
        end_handler(call, header);
    }
    /// A static libgcc overrides the other.
    fn delete_exception_wrapped as "__wrap__Unwind_DeleteException" shown "_Unwind_DeleteException"(
        header: *mut Header,
    ) {
        end_handler(call, header);
    }
}

/// `std::runtime_error` or `std::logic_error`.
#[repr(C)]
struct Error {
    vtable: usize,
    /// The word before the text counts its owners, less one.
    message: *const u64,
}

/// Dropping the message is all that the destructors do.
unsafe fn has_last_message(call: Call, error: *const Error) -> bool {
    // SAFETY: the caller passes a live error.
    drop_unless_last(call, unsafe { &*(*error).message.sub(1).cast() }, 0) == Reference::Last
}

macro_rules! error_destructors {
    ($($shown:literal: $($name:ident $symbol:literal),+;)+) => {$($(intercept! {
        |call, real|
        fn $name as $symbol shown $shown(error: *mut Error) {
            if has_last_message(call, error) {
                real(error);
            }
        }
    })+)+};
}

error_destructors! {
    "std::runtime_error::~runtime_error":
        runtime_error "_ZNSt13runtime_errorD1Ev", runtime_error_base "_ZNSt13runtime_errorD2Ev";
    "std::logic_error::~logic_error":
        logic_error "_ZNSt11logic_errorD1Ev", logic_error_base "_ZNSt11logic_errorD2Ev";
}

pub static HOOKS: [Hook; 2] = [
    Hook::new(&["_ZNSt13runtime_errorD1Ev"], destroy_error)
        .shown("std::runtime_error::~runtime_error"),
    Hook::new(&["_ZNSt11logic_errorD1Ev"], destroy_error).shown("std::logic_error::~logic_error"),
];

unsafe fn destroy_error(invocation: Invocation) -> usize {
    // SAFETY: it is the program's call, on an error.
    unsafe {
        match has_last_message(invocation.call, invocation.arguments[0] as _) {
            true => invocation.proceed(),
            false => 0,
        }
    }
}
