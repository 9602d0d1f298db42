//! Explains a program's own synchronisation to the Deadheat race detector.
//!
//! The functions take effect under `cargo deadheat`. In any other build they compile to nothing.
//! A pointer only names an object: nothing is read or written through it.
//!
//! ```
//! use deadheat_annotations::{happens_after, happens_before};
//!
//! let mailbox = 0u32;
//! happens_before(&mailbox); // In the sender, before a hand-over that Deadheat cannot see.
//! happens_after(&mailbox); // In the receiver, after it.
//! ```

#![no_std]
#![allow(unexpected_cfgs, reason = "`cargo deadheat` sets `deadheat`")]

/// Whether this build is checked.
pub const ENABLED: bool = cfg!(deadheat);

/// Calls one of the runtime's annotations, each of which first takes a file and a line.
macro_rules! annotate {
    ($name:ident($($argument:expr => $type:ty),*)) => {{
        #[cfg(deadheat)]
        #[allow(unsafe_code)]
        {
            unsafe extern "C" {
                #[link_name = concat!("__tsan_", stringify!($name))]
                safe fn $name(file: *const u8, line: i32, $(_: $type),*);
            }
            $name(c"".as_ptr().cast(), 0, $($argument),*);
        }
        #[cfg(not(deadheat))]
        let _ = ($($argument,)*);
    }};
}

/// All that this thread has done comes before what follows any later [`happens_after`] on `object`.
#[inline(always)]
pub fn happens_before<T: ?Sized>(object: *const T) {
    annotate!(AnnotateHappensBefore(object.cast::<u8>() => *const u8));
}

/// See [`happens_before`].
#[inline(always)]
pub fn happens_after<T: ?Sized>(object: *const T) {
    annotate!(AnnotateHappensAfter(object.cast::<u8>() => *const u8));
}

/// Races on `count` values from `start` are not reported, until the memory is freed.
///
/// They are undefined behaviour all the same.
#[inline(always)]
pub fn benign_race<T>(start: *const T, count: usize) {
    annotate!(AnnotateBenignRaceSized(
        start.cast::<u8>() => *const u8,
        count.saturating_mul(size_of::<T>()) => usize,
        c"".as_ptr().cast::<u8>() => *const u8
    ));
}

/// The program's own allocator hands out these bytes anew, so their past no longer matters.
#[inline(always)]
pub fn new_memory(start: *const u8, size: usize) {
    annotate!(AnnotateNewMemory(start => *const u8, size => usize));
}

/// Runs `work` with this thread's reads unchecked, as for the optimistic read of a sequence lock.
#[inline(always)]
pub fn ignoring_reads<R>(work: impl FnOnce() -> R) -> R {
    annotate!(AnnotateIgnoreReadsBegin());
    let _end = OnDrop(|| annotate!(AnnotateIgnoreReadsEnd()));
    work()
}

/// Runs `work` with this thread's reads and writes unchecked.
#[inline(always)]
pub fn ignoring_accesses<R>(work: impl FnOnce() -> R) -> R {
    annotate!(AnnotateIgnoreWritesBegin());
    let _end = OnDrop(|| annotate!(AnnotateIgnoreWritesEnd()));
    ignoring_reads(work)
}

/// Ends a stretch even if it panics.
struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0();
    }
}
