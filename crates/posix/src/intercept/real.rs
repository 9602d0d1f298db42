//! The definition that a stand-in hides, found on first use.

use core::marker::PhantomData;
use core::mem;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::{fatal, loader};

/// `F` is a function pointer, or `usize` for the bare address.
pub struct Real<F> {
    address: AtomicUsize,
    name: &'static str,
    signature: PhantomData<F>,
}

impl<F: Copy> Real<F> {
    pub const fn new(name: &'static str) -> Self {
        assert!(size_of::<F>() == size_of::<usize>());
        Self {
            address: AtomicUsize::new(0),
            name,
            signature: PhantomData,
        }
    }

    #[inline]
    pub fn get(&self) -> F {
        let address = match self.address.load(Relaxed) {
            0 => resolve(&self.address, self.name),
            address => address,
        };
        // SAFETY: `F` has the size of an address, and calling it is the user's unsafe act.
        unsafe { mem::transmute_copy(&address) }
    }
}

#[cold]
fn resolve(slot: &AtomicUsize, name: &str) -> usize {
    let Some(address) = loader::find_next(name) else {
        fatal::refuse(format_args!(
            "the program calls {name}, which none of its libraries has"
        ))
    };
    slot.store(address, Relaxed);
    address
}
