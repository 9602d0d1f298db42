//! `sync/atomic`, whose operations are left to us. All of them are sequentially consistent.
//!
//! Each entry point gets a pointer to the Go function's own arguments and results.
#![allow(unsafe_code)]

use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

use deadheat_model::MemoryOrder;
use deadheat_runtime::{Site, Thread};

use crate::goroutine::Goroutine;
use crate::{names, seat};

const ORDER: MemoryOrder = MemoryOrder::SeqCst;

#[repr(C)]
struct Frame<A: 'static, Operands, Result> {
    atomic: &'static A,
    operands: Operands,
    /// Results start on a word of their own.
    word: [usize; 0],
    result: Result,
}

impl<A, Operands, Result> Frame<A, Operands, Result> {
    fn address(&self) -> usize {
        core::ptr::from_ref(self.atomic) as usize
    }
}

/// Runs `checked`, or else `plain` where synchronisation is ignored. Go ignores it for addresses that
/// are not its own, too.
#[inline(always)]
fn perform<R>(
    goroutine: &'static Goroutine,
    call: [usize; 2],
    plain: impl FnOnce() -> R,
    checked: impl FnOnce(&mut Thread, Site) -> R,
) -> R {
    match goroutine.aloof.get() {
        0 => goroutine.access_by(&mut seat::mounted(goroutine), call, checked),
        _ => plain(),
    }
}

/// `change` also says whether it wrote.
#[inline(always)]
fn update<A, Operands: Copy, R>(
    goroutine: &'static Goroutine,
    call: [usize; 2],
    frame: &mut Frame<A, Operands, R>,
    order: MemoryOrder,
    change: impl Fn(&A, Operands) -> (R, bool),
) {
    let (address, change) = (frame.address(), || change(frame.atomic, frame.operands));
    frame.result = perform(
        goroutine,
        call,
        || change().0,
        |carrier, site| carrier.atomic_update(site, address, size_of::<A>(), [order; 2], change),
    );
}

/// Whether `caller` is in `Mutex.Lock`. Go's memory model has that release nothing, so the epoch
/// can go on.
#[inline]
fn takes_mutex(caller: usize) -> bool {
    /// An address, with the answer in the top bit.
    static ANSWERS: [AtomicUsize; 61] = [const { AtomicUsize::new(0) }; _];
    const YES: usize = 1 << (usize::BITS - 1);
    let slot = &ANSWERS[caller % ANSWERS.len()];
    let mut answer = slot.load(Relaxed);
    if answer & !YES != caller {
        let name = names::function(caller - 1).unwrap_or_default();
        let is_lock = name.strip_prefix("internal/").unwrap_or(&name) == "sync.(*Mutex).Lock";
        answer = if is_lock { caller | YES } else { caller };
        slot.store(answer, Relaxed);
    }
    answer != caller
}

macro_rules! entry_points {
    ($atomic:ty, $word:ty: $load:ident, $store:ident, $compare:ident; $($name:ident = $method:ident),+) => {
        #[unsafe(no_mangle)]
        extern "C" fn $load(goroutine: &'static Goroutine, caller: usize, callee: usize, frame: &mut Frame<$atomic, [$word; 0], $word>) {
            let (address, load) = (frame.address(), || frame.atomic.load(SeqCst));
            frame.result = perform(goroutine, [caller, callee], load, |carrier, site| {
                carrier.atomic_load(site, address, size_of::<$word>(), ORDER, load)
            });
        }

        #[unsafe(no_mangle)]
        extern "C" fn $store(goroutine: &'static Goroutine, caller: usize, callee: usize, frame: &Frame<$atomic, $word, [u8; 0]>) {
            let store = || frame.atomic.store(frame.operands, SeqCst);
            perform(goroutine, [caller, callee], store, |carrier, site| {
                carrier.atomic_store(site, frame.address(), size_of::<$word>(), ORDER, store);
            });
        }

        #[unsafe(no_mangle)]
        extern "C" fn $compare(goroutine: &'static Goroutine, caller: usize, callee: usize, frame: &mut Frame<$atomic, [$word; 2], bool>) {
            let only_acquires = frame.operands == [0, 1] && takes_mutex(caller);
            let order = if only_acquires { MemoryOrder::Acquire } else { ORDER };
            update(goroutine, [caller, callee], frame, order, |atomic, [old, new]| {
                let swapped = atomic.compare_exchange(old, new, SeqCst, SeqCst).is_ok();
                (swapped, swapped)
            });
        }

        $(
            #[unsafe(no_mangle)]
            extern "C" fn $name(goroutine: &'static Goroutine, caller: usize, callee: usize, frame: &mut Frame<$atomic, $word, $word>) {
                update(goroutine, [caller, callee], frame, ORDER, |atomic, operand| (atomic.$method(operand, SeqCst), true));
            }
        )+
    };
}

entry_points! { AtomicU32, u32:
    __tsan_go_atomic32_load, __tsan_go_atomic32_store, __tsan_go_atomic32_compare_exchange;
    __tsan_go_atomic32_exchange = swap,
    __tsan_go_atomic32_fetch_add = fetch_add,
    __tsan_go_atomic32_fetch_and = fetch_and,
    __tsan_go_atomic32_fetch_or = fetch_or
}

entry_points! { AtomicU64, u64:
    __tsan_go_atomic64_load, __tsan_go_atomic64_store, __tsan_go_atomic64_compare_exchange;
    __tsan_go_atomic64_exchange = swap,
    __tsan_go_atomic64_fetch_add = fetch_add,
    __tsan_go_atomic64_fetch_and = fetch_and,
    __tsan_go_atomic64_fetch_or = fetch_or
}
