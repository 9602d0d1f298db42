//! Each system thread has a seat: a carrier, and the goroutine that is mounted on it.
//!
//! Go does not say when it switches goroutines. So one stays mounted until another needs the seat,
//! or until it shows up on another thread. At home it uses the carrier with no lock, which is safe
//! because only that thread, or one that acts for the goroutine, ever unmounts it.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use deadheat_runtime::{Detector, Entered, Mutex, ThreadHandle};

use crate::goroutine::Goroutine;
use crate::system::thread_pointer;

const CHAINS: usize = 509;

/// By thread pointer. A seat outlives its thread, and libc gives the same pointer to a later one.
static SEATS: [AtomicPtr<Seat>; CHAINS] = [const { AtomicPtr::new(ptr::null_mut()) }; CHAINS];
static DETECTOR: AtomicPtr<Detector> = AtomicPtr::new(ptr::null_mut());

#[repr(align(128))]
struct Seat {
    carrier: ThreadHandle,
    tenant: Mutex<Option<&'static Goroutine>>,
    thread: usize,
    next: *mut Seat,
}

pub fn start(detector: &'static Detector) {
    DETECTOR.store(ptr::from_ref(detector).cast_mut(), Relaxed);
}

pub fn detector() -> &'static Detector {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { DETECTOR.load(Relaxed).as_ref() }.expect("start-up has run")
}

impl Seat {
    #[inline]
    fn here() -> &'static Self {
        let thread = thread_pointer();
        let chain = &SEATS[thread % CHAINS];
        let mut next = chain.load(Acquire);
        // SAFETY: seats are never freed.
        while let Some(seat) = unsafe { next.as_ref() } {
            if seat.thread == thread {
                return seat;
            }
            next = seat.next;
        }
        Self::add(chain, thread)
    }

    #[cold]
    fn add(chain: &AtomicPtr<Self>, thread: usize) -> &'static Self {
        let seat = Box::leak(Box::new(Self {
            carrier: detector().new_carrier(),
            tenant: Mutex::new(None),
            thread,
            next: ptr::null_mut(),
        }));
        while let Err(first) = chain.compare_exchange(seat.next, seat, Release, Acquire) {
            seat.next = first;
        }
        seat
    }

    #[inline(always)]
    fn of(goroutine: &Goroutine) -> Option<&'static Self> {
        // SAFETY: seats are never freed.
        unsafe { goroutine.seat.load(Acquire).cast::<Self>().as_ref() }
    }

    #[inline(always)]
    fn enter(&self) -> Entered {
        self.carrier
            .enter()
            .expect("Go does not call us from within")
    }
}

fn unmount(tenant: &Goroutine, carrier: &mut Entered) {
    tenant.with_task(|task| carrier.unmount(task));
    tenant.home.store(0, Relaxed);
    // From here on the goroutine may be used, and even freed, on another thread.
    tenant.seat.store(ptr::null_mut(), Release);
}

/// The carrier of this thread, if the goroutine is mounted on it.
#[inline(always)]
pub fn at_home(goroutine: &Goroutine) -> Option<Entered> {
    let is_home = goroutine.home.load(Relaxed) == thread_pointer();
    Seat::of(goroutine).filter(|_| is_home).map(Seat::enter)
}

/// The carrier of this thread, with the running goroutine mounted on it.
#[inline(always)]
pub fn mounted(goroutine: &'static Goroutine) -> Entered {
    at_home(goroutine).unwrap_or_else(|| mount(goroutine))
}

#[inline(never)]
fn mount(goroutine: &'static Goroutine) -> Entered {
    leave(goroutine);
    let seat = Seat::here();
    let mut tenant = seat.tenant.lock();
    let mut carrier = seat.enter();
    if let Some(former) = tenant.replace(goroutine) {
        unmount(former, &mut carrier);
    }
    goroutine.with_task(|task| carrier.mount(task, goroutine.as_stack()));
    goroutine.filter.set(seat.carrier.control().segment_base());
    goroutine
        .seat
        .store(ptr::from_ref(seat).cast_mut().cast(), Relaxed);
    goroutine.home.store(seat.thread, Relaxed);
    carrier
}

/// Takes the goroutine that is being acted for off its seat, wherever that is.
#[inline]
pub fn leave(goroutine: &Goroutine) {
    if let Some(seat) = Seat::of(goroutine) {
        let mut tenant = seat.tenant.lock();
        if tenant
            .take_if(|tenant| ptr::eq(*tenant, goroutine))
            .is_some()
        {
            unmount(goroutine, &mut seat.enter());
        }
    }
}

/// Lends the carrier of this thread, whoever is mounted on it. `running` is the goroutine that
/// makes the call, if one does.
#[inline(always)]
pub fn with_carrier<R>(running: Option<&Goroutine>, step: impl FnOnce(&mut Entered) -> R) -> R {
    if let Some(mut carrier) = running.and_then(at_home) {
        return step(&mut carrier);
    }
    let seat = Seat::here();
    let _tenant = seat.tenant.lock();
    let mut carrier = seat.enter();
    step(&mut carrier)
}

/// Like [`with_carrier`], with no goroutine mounted.
pub fn with_empty_carrier<R>(step: impl FnOnce(&mut Entered) -> R) -> R {
    let seat = Seat::here();
    let mut tenant = seat.tenant.lock();
    let mut carrier = seat.enter();
    if let Some(former) = tenant.take() {
        unmount(former, &mut carrier);
    }
    step(&mut carrier)
}
