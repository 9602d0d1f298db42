//! What Go's runtime and its `sync` package say about order.
#![allow(unsafe_code)]

use deadheat_runtime::Exchange;

use crate::access::Context;
use crate::goroutine::Goroutine;
use crate::seat;

/// `context` is the `running` goroutine, or a parked one at the other end of a channel.
#[inline(always)]
fn exchange(context: Context, address: usize, running: Context, how: Exchange) {
    let Some(goroutine) = context.filter(|goroutine| goroutine.aloof.get() == 0) else {
        return;
    };
    if let Some(mut carrier) = seat::at_home(goroutine) {
        return carrier.synchronise(address, how);
    }
    seat::leave(goroutine);
    seat::with_carrier(running, |carrier| {
        goroutine.with_task(|task| carrier.synchronise_task(task, address, how));
    });
}

macro_rules! entry_points {
    ($($name:ident: $how:ident,)+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(context: Context, address: usize, _: usize, _: usize, running: Context) {
            exchange(context, address, running, Exchange::$how);
        }
    )+};
}

entry_points! {
    __tsan_acquire: Acquire,
    __tsan_release: Release,
    __tsan_release_merge: Merge,
    __tsan_release_acquire: Swap,
}

/// A finalizer runs after all use of its object, whoever made it.
#[unsafe(no_mangle)]
extern "C" fn __tsan_finalizer_goroutine(goroutine: &'static Goroutine) {
    seat::mounted(goroutine).acquire_everything();
}

/// Around an atomic operation on memory that is not Go's. `RaceDisable` counts for itself.
#[unsafe(no_mangle)]
extern "C" fn __tsan_go_ignore_sync_begin(goroutine: &Goroutine) {
    goroutine.aloof.update(|depth| depth + 1);
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_go_ignore_sync_end(goroutine: &Goroutine) {
    goroutine.aloof.update(|depth| depth.saturating_sub(1));
}
