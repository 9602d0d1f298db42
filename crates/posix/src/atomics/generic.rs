//! libatomic's operations on objects of any size.
//!
//! These are whole implementations, since the linker drops libatomic once ours are there.

use core::ffi::c_int;
use core::{ptr, slice};

use deadheat_runtime::Mutex;

use super::operation::{self, order};
use super::sized;
use crate::intercept::intercept;

/// Runs `work` under the lock that guards the object at `at`.
fn locked<R>(at: *mut [u8], work: impl FnOnce() -> R) -> R {
    static LOCKS: [Mutex<()>; 61] = [const { Mutex::new(()) }; 61];
    let _guard = LOCKS[at.addr() % LOCKS.len()].lock();
    work()
}

/// Runs `$sized` with `$word` as the type, if the hardware can do the object in one step.
macro_rules! if_lock_free {
    ($size:ident, $at:ident, $word:ident => $sized:expr) => {
        if_lock_free!($size, $at, $word => $sized, u8 u16 u32 u64 u128)
    };
    ($size:ident, $at:ident, $word:ident => $sized:expr, $($type:ty)+) => {$(
        if $size == size_of::<$type>() && $at.addr().is_multiple_of($size) {
            type $word = $type;
            let $at = $at.cast::<$word>();
            return $sized;
        }
    )+};
}

intercept! {
    |call, real|

    fn __atomic_load(size: usize, at: *mut u8, result: *mut u8, number: c_int) {
        let call = call.unnamed();
        if_lock_free!(size, at, W => {
            result.cast::<W>().write_unaligned(sized::load(call, at, number))
        });
        let object = ptr::slice_from_raw_parts_mut(at, size);
        let copy = || at.copy_to(result, size);
        operation::load(call, object, order(number), || locked(object, copy));
        call.note(|event| event.write(result, size));
    }

    fn __atomic_store(size: usize, at: *mut u8, new: *mut u8, number: c_int) {
        let call = call.unnamed();
        call.note(|event| event.read(new, size));
        if_lock_free!(size, at, W => {
            sized::store(call, at, new.cast::<W>().read_unaligned(), number)
        });
        let object = ptr::slice_from_raw_parts_mut(at, size);
        operation::store(call, object, order(number), || locked(object, || new.copy_to(at, size)));
    }

    fn __atomic_exchange(size: usize, at: *mut u8, new: *mut u8, result: *mut u8, number: c_int) {
        let call = call.unnamed();
        call.note(|event| event.read(new, size));
        if_lock_free!(size, at, W => {
            let former = sized::swap(call, at, new.cast::<W>().read_unaligned(), number);
            result.cast::<W>().write_unaligned(former)
        });
        let object = ptr::slice_from_raw_parts_mut(at, size);
        // `new` and `result` may be the same place.
        let exchange_byte = |index| *result.add(index) = at.add(index).replace(*new.add(index));
        let exchange = || (0..size).for_each(exchange_byte);
        operation::modify(call, object, order(number), || locked(object, exchange));
        call.note(|event| event.write(result, size));
    }

    fn __atomic_compare_exchange(
        size: usize, at: *mut u8, expected: *mut u8, new: *mut u8, success: c_int, failure: c_int,
    ) -> bool {
        let (call, numbers) = (call.unnamed(), [success, failure]);
        if_lock_free!(size, at, W => {
            let new = new.cast::<W>().read_unaligned();
            sized::exchange_in_place(call, at, expected.cast(), new, numbers)
        });
        call.note(|event| {
            event.read(expected, size);
            event.read(new, size);
        });
        let object = ptr::slice_from_raw_parts_mut(at, size);
        let exchange = || {
            let alike = *object == *slice::from_raw_parts(expected, size);
            if alike { new.copy_to(at, size) } else { at.copy_to(expected, size) }
            (alike, alike)
        };
        let orders = numbers.map(order);
        let wrote = operation::compare_exchange(call, object, orders, || locked(object, exchange));
        if !wrote {
            call.note(|event| event.write(expected, size));
        }
        wrote
    }
}
