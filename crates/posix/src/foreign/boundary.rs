//! Calls into a library that has locks of its own.
//!
//! A lock that nobody waits for makes no system call, so watching `futex` would miss most of them.
//! But whatever the library orders, it does between a call and a return. So each call releases the
//! library's channel and each return acquires it.
//!
//! We know nothing of a function's arguments, so they must stay where they are on the stack. Our
//! return address takes the place of the caller's, which waits in a [`Frame`] that `rbp` points to.

use alloc::boxed::Box;
use core::arch::global_asm;
use core::mem::offset_of;
use core::ptr;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::current;
use crate::intercept::Route;

#[repr(C)]
struct Caller {
    frame_pointer: usize,
    return_address: usize,
}

#[repr(C)]
struct Frame {
    caller: Caller,
    channel: usize,
}

unsafe extern "C" {
    fn deadheat_cross_boundary();
    fn deadheat_back_from_library();
}

/// One library's. Its address is its channel.
#[derive(Default)]
#[repr(align(8))]
pub struct Boundary {
    crossed: AtomicBool,
}

impl Boundary {
    pub fn route(&'static self) -> Route {
        Route::raw(deadheat_cross_boundary, ptr::from_ref(self) as usize)
    }

    pub fn was_crossed(&self) -> bool {
        self.crossed.load(Relaxed)
    }
}

/// Whether a frame with this return address is the library's, also after a tail call from there.
pub fn is_return(address: usize) -> bool {
    address == deadheat_back_from_library as *const () as usize
}

extern "C" fn enter(route: &Route, caller: Caller) -> *mut Frame {
    let channel = route.channel;
    // SAFETY: only a boundary's route leads here, and a boundary is never freed.
    let boundary = unsafe { &*(channel as *const Boundary) };
    if !boundary.was_crossed() {
        boundary.crossed.store(true, Relaxed);
    }
    current::enter().map_or(ptr::null_mut(), |mut thread| {
        thread.release(channel);
        Box::into_raw(Box::new(Frame { caller, channel }))
    })
}

unsafe extern "C" fn leave(frame: *mut Frame) -> Caller {
    // SAFETY: `enter` made the frame, and the call returns once.
    unsafe {
        let Frame { caller, channel } = frame.read();
        current::note(|thread| {
            thread.acquire(channel);
            drop(Box::from_raw(frame));
        });
        caller
    }
}

global_asm!(
    include_str!("boundary.s"),
    enter = sym enter,
    leave = sym leave,
    ORIGINAL = const offset_of!(Route, original),
);
