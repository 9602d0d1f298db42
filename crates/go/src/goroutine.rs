//! A goroutine's context, which Go keeps for us and passes to each entry point.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::cell::{Cell, UnsafeCell};
use core::mem::offset_of;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use deadheat_layout::go::{self, call_signature};
use deadheat_runtime::{Site, Task, Thread};

use crate::calls::Calls;

/// Marks a frame that is the callee of the site, and not one of its callers.
pub const CALLEE: usize = 1 << 63;

/// Go lets one system thread at a time act for a goroutine: its own, or another while it is parked.
#[repr(C)]
pub struct Goroutine {
    /// The thread pointer of the seat that it is mounted on, or zero.
    pub home: AtomicUsize,
    pub filter: Cell<usize>,
    pub calls: Calls,
    /// The seat that it was last mounted on, unless it is known to have left.
    pub seat: AtomicPtr<()>,
    /// The function of Go's runtime that accesses memory for the site, or zero.
    callee: Cell<usize>,
    /// How many stretches without synchronisation are open.
    pub aloof: Cell<u32>,
    task: UnsafeCell<Task>,
}

const _: () = assert!(
    offset_of!(Goroutine, home) == go::HOME
        && offset_of!(Goroutine, filter) == go::FILTER
        && offset_of!(Goroutine, calls.top) == go::TOP_CALL
        && offset_of!(Goroutine, calls.last) == go::LAST_CALL
        && offset_of!(Goroutine, calls.signature) == go::SIGNATURE
        && offset_of!(Goroutine, aloof) == go::ALOOF
);

// SAFETY: besides the thread that acts for it, only one that holds its seat's lock touches it, and
// then the first is waiting for that lock.
unsafe impl Sync for Goroutine {}

impl Goroutine {
    pub fn new(task: Task) -> &'static Self {
        Box::leak(Box::new(Self {
            home: AtomicUsize::new(0),
            filter: Cell::new(0),
            calls: Calls::new(),
            seat: AtomicPtr::default(),
            callee: Cell::new(0),
            aloof: Cell::new(0),
            task: UnsafeCell::new(task),
        }))
    }

    /// # Safety
    /// It came from [`Self::new`], is on no seat, and is not used again.
    pub unsafe fn into_task(this: *const Self) -> Task {
        // SAFETY: the caller's promise.
        unsafe { Box::from_raw(this.cast_mut()) }.task.into_inner()
    }

    #[inline(always)]
    pub fn with_task<R>(&self, step: impl FnOnce(&mut Task) -> R) -> R {
        // SAFETY: one thread at a time acts for it, and no step comes back here.
        step(unsafe { &mut *self.task.get() })
    }

    /// Runs `access` for the function of Go's runtime that holds `callee`, and that returns to
    /// `caller` if that is not zero. The site is the caller, since the callee has stacks without number.
    #[inline(always)]
    pub fn access_by<R>(
        &self,
        carrier: &mut Thread,
        [caller, callee]: [usize; 2],
        access: impl FnOnce(&mut Thread, Site) -> R,
    ) -> R {
        let (site, callee) = if caller == 0 {
            (callee, 0)
        } else {
            (caller, callee)
        };
        self.with_task(|task| task.will_access(carrier));
        carrier.set_signature(
            self.calls
                .signature
                .get()
                .wrapping_add(call_signature(callee)),
        );
        self.callee.set(callee);
        let result = access(carrier, Site::new(site));
        self.callee.set(0);
        result
    }

    /// What its carrier passes to [`Self::unwind`].
    pub fn as_stack(&self) -> Range<usize> {
        let address = ptr::from_ref(self) as usize;
        address..address
    }

    /// # Safety
    /// `stack` is empty, or from [`Self::as_stack`] of the goroutine that is being acted for.
    pub unsafe fn unwind(stack: Range<usize>, visit: &mut dyn FnMut(usize) -> bool) {
        // SAFETY: the caller's promise.
        if let Some(this) = unsafe { (stack.start as *const Self).as_ref() } {
            let callee = Some(this.callee.get()).filter(|&callee| callee != 0);
            let callee = callee.map(|callee| callee | CALLEE);
            (callee.into_iter().chain(this.calls.return_addresses())).all(visit);
        }
    }
}
