//! An atomic operation, done for real and told to the detector as one step.

use core::ffi::c_int;
use core::sync::atomic::{self, Ordering};

use deadheat_model::MemoryOrder;

use crate::current::{self, local};
use crate::intercept::{Call, Event};
use crate::schedule;

/// A compiler's number for an order. GCC adds flags for `__sync` and lock elision above these bits.
#[inline]
pub fn order(number: c_int) -> MemoryOrder {
    if crate::options::get().force_seq_cst_atomics {
        return MemoryOrder::SeqCst;
    }
    match number & 0x7fff {
        0 => MemoryOrder::Relaxed,
        1 => MemoryOrder::Consume,
        2 => MemoryOrder::Acquire,
        3 => MemoryOrder::Release,
        4 => MemoryOrder::AcqRel,
        _ => MemoryOrder::SeqCst,
    }
}

#[inline(always)]
fn enter<T: ?Sized>(call: Call, at: *mut T) -> Option<Event> {
    schedule::point(call);
    local().atomic.set(at.addr());
    call.enter()
}

/// An atomic object: a word, or a slice of bytes.
pub trait Object {
    fn size(at: *mut Self) -> usize;
}

impl<T> Object for T {
    #[inline]
    fn size(_: *mut Self) -> usize {
        size_of::<T>()
    }
}

impl Object for [u8] {
    fn size(at: *mut Self) -> usize {
        at.len()
    }
}

/// `real` may run more than once.
#[inline(always)]
pub fn load<T: Object + ?Sized, R>(
    call: Call,
    at: *mut T,
    order: MemoryOrder,
    mut real: impl FnMut() -> R,
) -> R {
    match enter(call, at) {
        Some(mut event) => event.atomic_load(call.site, at.addr(), T::size(at), order, real),
        None => real(),
    }
}

#[inline(always)]
pub fn store<T: Object + ?Sized>(call: Call, at: *mut T, order: MemoryOrder, real: impl FnOnce()) {
    match enter(call, at) {
        Some(mut event) => event.atomic_store(call.site, at.addr(), T::size(at), order, real),
        None => real(),
    }
}

#[inline(always)]
pub fn modify<T: Object + ?Sized, R>(
    call: Call,
    at: *mut T,
    order: MemoryOrder,
    real: impl FnOnce() -> R,
) -> R {
    compare_exchange(call, at, [order; 2], || (real(), true))
}

/// `real` also says whether it wrote, and so which of the two orders holds.
#[inline(always)]
pub fn compare_exchange<T: Object + ?Sized, R>(
    call: Call,
    at: *mut T,
    orders: [MemoryOrder; 2],
    real: impl FnOnce() -> (R, bool),
) -> R {
    match enter(call, at) {
        Some(mut event) => event.atomic_update(call.site, at.addr(), T::size(at), orders, real),
        None => real().0,
    }
}

/// The compiler has replaced the fence by this call, so the hardware's is ours to issue.
#[inline]
pub fn fence(order: MemoryOrder) {
    if order != MemoryOrder::Relaxed {
        current::note(|thread| thread.fence(order));
    }
    match order {
        MemoryOrder::SeqCst => atomic::fence(Ordering::SeqCst),
        _ => atomic::fence(Ordering::AcqRel),
    }
}
