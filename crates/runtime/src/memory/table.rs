//! Large, sparse, zeroed tables.
#![allow(unsafe_code)]

use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use bytemuck::Zeroable;

use crate::os;

const NO_ADDRESS_SPACE: &str = "too little address space for the race detector; raise the limit \
    (ulimit -v, ulimit -d or vm.max_map_count), or allow overcommit";

/// The kernel refused a mapping.
#[derive(Clone, Copy, Debug)]
pub struct NoAddressSpace;

impl core::fmt::Display for NoAddressSpace {
    fn fmt(&self, out: &mut core::fmt::Formatter) -> core::fmt::Result {
        out.write_str(NO_ADDRESS_SPACE)
    }
}

/// For memory that is needed in the middle of a run, where there is no one to return an error to.
pub(crate) fn or_die<T>(result: Result<T, NoAddressSpace>) -> T {
    result.unwrap_or_else(|NoAddressSpace| os::fatal(NO_ADDRESS_SPACE))
}

/// A slice in a mapping of its own. Only the pages that are written take memory.
pub(crate) struct Table<T>(NonNull<[T]>);

// SAFETY: a table owns its elements, like a box.
unsafe impl<T: Send> Send for Table<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Table<T> {}

impl<T: Zeroable> Table<T> {
    pub fn new(length: usize) -> Result<Self, NoAddressSpace> {
        let start = os::reserve(length * size_of::<T>()).ok_or(NoAddressSpace)?;
        Ok(Self(NonNull::slice_from_raw_parts(start.cast(), length)))
    }

    pub fn leak(self) -> &'static mut [T] {
        // SAFETY: the mapping is never removed, and we give up the only handle.
        unsafe { core::mem::ManuallyDrop::new(self).0.as_mut() }
    }
}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is ours, page-aligned, and began as valid zeros.
        unsafe { self.0.as_ref() }
    }
}

impl<T> DerefMut for Table<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.0.as_mut() }
    }
}

impl<T> Drop for Table<T> {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and all borrows of it have ended.
        unsafe { os::unreserve(self.0.cast(), self.0.len() * size_of::<T>()) }
    }
}
