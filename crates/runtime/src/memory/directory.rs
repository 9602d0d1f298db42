//! Direct maps from the program's addresses to our own data about them.
//!
//! One table look-up in place of a fixed layout lets the program live anywhere in the address
//! space, however the kernel randomises it.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicPtr, Ordering};

use bytemuck::Zeroable;

use super::table::{NoAddressSpace, Table, or_die};
use crate::lock::Mutex;
use crate::os;

/// How many bytes of the program's address space one `T` describes.
pub(crate) const REGION: usize = 1 << 26;
/// Linux maps nothing above this unless a program asks for it by address.
pub(crate) const ADDRESS_LIMIT: usize = 1 << 47;
const REGIONS: usize = ADDRESS_LIMIT / REGION;

pub(crate) struct Directory<T> {
    slots: Table<AtomicPtr<T>>,
    /// Each with the first address that it describes.
    regions: Mutex<Vec<(usize, Table<T>)>>,
}

impl<T: Zeroable + Sync> Directory<T> {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Ok(Self {
            slots: Table::new(REGIONS)?,
            regions: Mutex::new(Vec::new()),
        })
    }

    #[inline]
    fn slot(&self, address: usize) -> &AtomicPtr<T> {
        // SAFETY: the table has `REGIONS` elements.
        unsafe { self.slots.get_unchecked(address / REGION % REGIONS) }
    }

    #[inline]
    pub fn get(&self, address: usize) -> Option<&T> {
        // SAFETY: a slot is null or points into `regions`, which only grows.
        unsafe { self.slot(address).load(Ordering::Acquire).as_ref() }
    }

    #[inline]
    pub fn get_or_make(&self, address: usize) -> &T {
        self.get(address).unwrap_or_else(|| self.make(address))
    }

    #[cold]
    fn make(&self, address: usize) -> &T {
        let mut regions = self.regions.lock();
        if self.get(address).is_none() {
            let region = or_die(Table::<T>::new(1));
            self.slot(address)
                .store(ptr::from_ref(&region[0]).cast_mut(), Ordering::Release);
            regions.push((address / REGION * REGION, region));
        }
        self.get(address).expect("just made")
    }

    /// Each region so far, with the first address that it describes.
    pub fn all(&self) -> Vec<(usize, &T)> {
        let regions = self.regions.lock();
        let made = |&(start, _): &(usize, _)| Some((start, self.get(start)?));
        regions.iter().filter_map(made).collect()
    }

    /// Sets every region back to zero, and frees its memory.
    ///
    /// # Safety
    /// No other thread may use the directory meanwhile.
    pub unsafe fn discard_all(&self) {
        for (_, region) in self.regions.lock().iter() {
            // SAFETY: the region is a whole mapping, zero is a valid `T`, and no one else looks.
            unsafe { os::discard(NonNull::from(&region[0]).cast(), size_of::<T>()) };
        }
    }
}
