//! A goroutine's calls in progress. The fast paths in Go's runtime push and pop them.
#![allow(unsafe_code)]

use alloc::{boxed::Box, vec};
use core::cell::Cell;
use core::mem::offset_of;
use core::ptr;

use deadheat_layout::go::{CALL_BYTES, CALL_DEPTH, CALL_OUTER_SIGNATURE, call_signature};

const FIRST_CAPACITY: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Call {
    return_address: usize,
    outer_signature: u32,
    /// A panic skips the exits of the calls that it ends. The next exit knows them by this.
    depth: u32,
}

const _: () = assert!(
    size_of::<Call>() == CALL_BYTES
        && offset_of!(Call, outer_signature) == CALL_OUTER_SIGNATURE
        && offset_of!(Call, depth) == CALL_DEPTH
);

#[repr(C)]
pub struct Calls {
    pub top: Cell<*mut Call>,
    pub last: Cell<*mut Call>,
    pub signature: Cell<u32>,
    /// The first stands for no call. Its depth is zero, so no exit takes it.
    all: Cell<*mut [Call]>,
}

impl Calls {
    pub fn new() -> Self {
        let all = Box::into_raw(vec![Call::default(); FIRST_CAPACITY].into_boxed_slice());
        let first = all.cast::<Call>();
        Self {
            top: Cell::new(first),
            last: Cell::new(first.wrapping_add(FIRST_CAPACITY - 1)),
            signature: Cell::new(0),
            all: Cell::new(all),
        }
    }

    fn in_use(&self) -> &[Call] {
        let first = self.all.get().cast::<Call>();
        // SAFETY: `top` points into `all`, and only the goroutine itself changes either.
        unsafe {
            &*ptr::slice_from_raw_parts(first, self.top.get().offset_from_unsigned(first) + 1)
        }
    }

    /// Innermost first, and without the runtime's call that began the goroutine.
    pub fn return_addresses(&self) -> impl Iterator<Item = usize> {
        let calls = self.in_use().iter().skip(2).rev();
        calls.map(|call| call.return_address)
    }

    /// For a call that has found no room.
    pub fn grow_with(&self, return_address: usize, depth: u32) {
        let (old, outer_signature) = (self.in_use(), self.signature.get());
        let (length, mut new) = (old.len(), vec![Call::default(); old.len() * 2]);
        new[..length].copy_from_slice(old);
        new[length] = Call {
            return_address,
            outer_signature,
            depth,
        };
        let new = Box::into_raw(new.into_boxed_slice());
        self.top.set(new.cast::<Call>().wrapping_add(length));
        self.last
            .set(new.cast::<Call>().wrapping_add(new.len() - 1));
        (self.signature).set(outer_signature.wrapping_add(call_signature(return_address)));
        // SAFETY: the old calls came from a box, and nothing points to them now.
        drop(unsafe { Box::from_raw(self.all.replace(new)) });
    }
}

impl Drop for Calls {
    fn drop(&mut self) {
        // SAFETY: the calls came from a box.
        drop(unsafe { Box::from_raw(self.all.get()) });
    }
}
