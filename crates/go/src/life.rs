//! The start and the end of the process and of each goroutine.
#![allow(unsafe_code)]

use core::mem::MaybeUninit;

use deadheat_runtime::Site;

use crate::access::Context;
use crate::goroutine::Goroutine;
use crate::names::{self, Callback};
use crate::{process, seat};

type NewContext<'a> = &'a mut MaybeUninit<&'static Goroutine>;

#[unsafe(no_mangle)]
extern "C" fn __tsan_init(first: NewContext, processor: &mut usize, callback: Callback) {
    names::start(callback);
    process::start();
    __tsan_go_start(None, first, 0);
    __tsan_proc_create(processor);
}

/// Seats belong to system threads, so a processor needs nothing. Go only asks that it be not zero.
#[unsafe(no_mangle)]
extern "C" fn __tsan_proc_create(processor: &mut usize) {
    *processor = 1;
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_proc_destroy() {}

/// The goroutines of timers and of C's threads may have no creator.
#[unsafe(no_mangle)]
extern "C" fn __tsan_go_start(creator: Context, new: NewContext, site: usize) {
    let site = Site::new(site.max(1));
    let task = match creator {
        Some(creator) => {
            let mut carrier = seat::mounted(creator);
            carrier.set_signature(creator.calls.signature.get());
            creator.with_task(|creator| carrier.spawn_task(site, Some(creator)))
        }
        None => seat::with_empty_carrier(|carrier| {
            carrier.set_signature(0);
            carrier.spawn_task(site, None)
        }),
    };
    new.write(Goroutine::new(task));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __tsan_go_end(goroutine: *const Goroutine) {
    // SAFETY: Go passes a context of ours, for the last time.
    let task = unsafe {
        seat::leave(&*goroutine);
        Goroutine::into_task(goroutine)
    };
    seat::with_carrier(None, |carrier| carrier.end_task(task));
}

/// `testing` asks before and after each test, and fails the test if the answers differ.
#[unsafe(no_mangle)]
extern "C" fn __tsan_report_count(count: &mut u64) {
    seat::with_carrier(None, |carrier| carrier.flush_all());
    *count = process::take_stock();
}

/// The program is about to exit with `status`, or to die.
#[unsafe(no_mangle)]
extern "C" fn __deadheat_go_end(status: i32) {
    if status == 0 {
        process::linger();
    }
    seat::with_carrier(None, |carrier| carrier.flush_all());
    if status != 0 {
        process::end_in_failure();
    }
}

/// Follows [`__deadheat_go_end`]. Go may have given up its processor since, and can then name no code.
#[unsafe(no_mangle)]
extern "C" fn __tsan_fini() -> ! {
    process::exit()
}
