//! The hardware's atomic operations, for each width.

use core::arch::asm;
use core::arch::x86_64::{__cpuid, __m128i};
use core::mem::transmute;
use core::ops::{BitAnd, BitOr, BitXor, Not};
use core::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64};

/// For each unsafe method, `at` must be valid for the operation. All but `store_release` are
/// sequentially consistent, which on x86-64 costs extra only for a store.
pub trait Word:
    Copy
    + Eq
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + From<u8>
{
    fn plus(self, other: Self) -> Self;

    #[inline]
    fn negated(self) -> Self {
        (!self).plus(1.into())
    }

    unsafe fn load(at: *mut Self) -> Self;

    /// Gives the former value.
    unsafe fn compare_exchange(at: *mut Self, expected: Self, new: Self) -> Self;

    unsafe fn store_release(at: *mut Self, new: Self) {
        // SAFETY: the caller's contract.
        unsafe { Self::swap(at, new) };
    }

    unsafe fn swap(at: *mut Self, new: Self) -> Self {
        // SAFETY: the caller's contract.
        unsafe { Self::update(at, |_| new) }
    }

    unsafe fn add(at: *mut Self, amount: Self) -> Self {
        // SAFETY: the caller's contract.
        unsafe { Self::update(at, |value| value.plus(amount)) }
    }

    #[inline]
    unsafe fn update(at: *mut Self, change: impl Fn(Self) -> Self) -> Self {
        // SAFETY: the caller's contract.
        unsafe {
            let mut seen = Self::load(at);
            loop {
                match Self::compare_exchange(at, seen, change(seen)) {
                    former if former == seen => return former,
                    former => seen = former,
                }
            }
        }
    }
}

macro_rules! native {
    ($($word:ty: $atomic:ty),+) => {$(
        #[expect(unsafe_op_in_unsafe_fn, reason = "each body is the caller's contract and no more")]
        impl Word for $word {
            #[inline]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline]
            unsafe fn load(at: *mut Self) -> Self {
                <$atomic>::from_ptr(at).load(SeqCst)
            }
            #[inline]
            unsafe fn compare_exchange(at: *mut Self, expected: Self, new: Self) -> Self {
                <$atomic>::from_ptr(at)
                    .compare_exchange(expected, new, SeqCst, SeqCst)
                    .unwrap_or_else(|former| former)
            }
            #[inline]
            unsafe fn store_release(at: *mut Self, new: Self) {
                <$atomic>::from_ptr(at).store(new, Release);
            }
            #[inline]
            unsafe fn swap(at: *mut Self, new: Self) -> Self {
                <$atomic>::from_ptr(at).swap(new, SeqCst)
            }
            #[inline]
            unsafe fn add(at: *mut Self, amount: Self) -> Self {
                <$atomic>::from_ptr(at).fetch_add(amount, SeqCst)
            }
        }
    )+};
}

native!(u8: AtomicU8, u16: AtomicU16, u32: AtomicU32, u64: AtomicU64);

impl Word for u128 {
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    unsafe fn load(at: *mut Self) -> Self {
        // SAFETY: the caller's contract, which includes alignment.
        unsafe {
            if !has_atomic_vector_load() {
                return Self::compare_exchange(at, 0, 0);
            }
            let value: __m128i;
            asm!("movdqa {}, [{}]", out(xmm_reg) value, in(reg) at, options(nostack));
            transmute(value)
        }
    }

    unsafe fn compare_exchange(at: *mut Self, expected: Self, new: Self) -> Self {
        let (mut low, mut high) = (expected as u64, (expected >> 64) as u64);
        // SAFETY: the caller's contract. The compiler reserves `rbx`, so it is put back.
        unsafe {
            asm!(
                "xchg rsi, rbx",
                "lock cmpxchg16b [rdi]",
                "mov rbx, rsi",
                in("rdi") at,
                inout("rsi") new as u64 => _,
                in("rcx") (new >> 64) as u64,
                inout("rax") low,
                inout("rdx") high,
                options(nostack),
            );
        }
        Self::from(high) << 64 | Self::from(low)
    }
}

/// Intel and AMD promise it on processors with AVX. Unlike `cmpxchg16b`, it works on read-only
/// memory.
fn has_atomic_vector_load() -> bool {
    const AVX: u32 = 1 << 28;
    const UNKNOWN: u8 = 2;
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);
    if ANSWER.load(Relaxed) == UNKNOWN {
        #[allow(unused_unsafe, reason = "older versions of Rust need it")]
        // SAFETY: every x86-64 processor has this leaf.
        let features = unsafe { __cpuid(1) };
        ANSWER.store((features.ecx & AVX != 0).into(), Relaxed);
    }
    ANSWER.load(Relaxed) != 0
}
