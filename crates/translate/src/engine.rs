//! The one lock under which code is translated.
//!
//! Its holder has all signals blocked, since a handler would need translating too. It runs on a
//! stack of its own, since the program's may be small.
#![allow(unsafe_code)]

use core::arch::naked_asm;
use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU32, Ordering};

use crate::cache::Cache;
use crate::system;

const STACK_BYTES: usize = 1 << 20;

const FREE: u32 = 0;
const HELD: u32 = 1;
const AWAITED: u32 = 2;

struct Engine {
    lock: AtomicU32,
    cache: UnsafeCell<Option<Cache>>,
    stack: UnsafeCell<[u128; STACK_BYTES / size_of::<u128>()]>,
}

// SAFETY: only the holder of the lock reaches the other fields.
unsafe impl Sync for Engine {}

static ENGINE: Engine = Engine {
    lock: AtomicU32::new(FREE),
    cache: UnsafeCell::new(None),
    stack: UnsafeCell::new([0; _]),
};

pub fn start(make: impl FnOnce() -> Cache) {
    exclusively(|cache| *cache = Some(make()));
}

pub fn with<R>(work: impl FnOnce(&mut Cache) -> R) -> R {
    exclusively(|cache| work(cache.as_mut().expect("the engine has started")))
}

fn exclusively<R>(work: impl FnOnce(&mut Option<Cache>) -> R) -> R {
    let mask = system::set_signal_mask(!0);
    let lock = &ENGINE.lock;
    if (lock.compare_exchange(FREE, HELD, Ordering::Acquire, Ordering::Relaxed)).is_err() {
        while lock.swap(AWAITED, Ordering::Acquire) != FREE {
            system::futex(lock, libc::FUTEX_WAIT, AWAITED);
        }
    }
    let (mut work, mut result) = (Some(work), None);
    // SAFETY: we hold the lock, so the cache and the stack are ours.
    unsafe {
        let mut step = || result = work.take().map(|work| work(&mut *ENGINE.cache.get()));
        call_on_stack(
            &mut (&mut step as &mut dyn FnMut()),
            run,
            ENGINE.stack.get().add(1).cast(),
        );
    }
    if lock.swap(FREE, Ordering::Release) == AWAITED {
        system::futex(lock, libc::FUTEX_WAKE, 1);
    }
    system::set_signal_mask(mask);
    result.expect("the step has run")
}

type Step<'a> = &'a mut dyn FnMut();

extern "C" fn run(step: &mut Step) {
    step();
}

/// # Safety
/// `top` is the aligned end of a stack that nothing else uses.
#[unsafe(naked)]
unsafe extern "C" fn call_on_stack(step: &mut Step, run: extern "C" fn(&mut Step), top: *mut u8) {
    naked_asm!(
        ".cfi_startproc",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "mov rsp, rdx",
        "call rsi",
        "leave",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
    )
}
