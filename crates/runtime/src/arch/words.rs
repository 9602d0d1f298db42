//! Vectors of 64-bit words, with the few operations that a scan needs.
#![allow(unsafe_code)]

use core::arch::x86_64 as x86;

use crate::scan::{Cover, Horizon, STRENGTHS};
use crate::stamp::QUICK_LANES;

/// # Safety
/// Each method needs the processor features of its type.
pub(super) trait Words: Copy {
    const WORDS: usize;
    /// Some of the words.
    type Choice: Copy;
    /// Reads `count` words, which only the widest type lets be fewer than `WORDS`.
    unsafe fn load(from: *const u64, count: usize) -> Self;
    unsafe fn store(self, to: *mut u64, count: usize);
    unsafe fn splat(word: u64) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn shift_right(self, by: u32) -> Self;
    /// The horizon's entry for the low bits of each word.
    unsafe fn look_up(self, horizon: &Horizon) -> Self;
    /// Unsigned, and `other` is below 2^63.
    unsafe fn exceed(self, other: Self) -> Self::Choice;
    /// The words that have none of `bits`.
    unsafe fn lack(self, bits: u64) -> Self::Choice;
    /// The cover's entry for the low bits of each word.
    unsafe fn look_up_cover(self, cover: &Cover) -> Self;
    /// The words that share a bit with those of `other`.
    unsafe fn meet(self, other: Self) -> Self::Choice;
    unsafe fn clear(self, bits: Self, spared: Self::Choice) -> Self;
    unsafe fn both(first: Self::Choice, second: Self::Choice) -> Self::Choice;
    unsafe fn either(first: Self::Choice, second: Self::Choice) -> Self::Choice;
    unsafe fn except(chosen: Self::Choice, others: Self::Choice) -> Self::Choice;
    unsafe fn to_bits(chosen: Self::Choice) -> u64;
}

/// Implements [`Words`] from one expression for each method.
macro_rules! words {
    ($vector:ty, $choice:ty; $(fn $name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)*) => {
        impl Words for $vector {
            const WORDS: usize = size_of::<Self>() / 8;
            type Choice = $choice;
            $(
                #[inline(always)]
                #[allow(unused_unsafe)]
                unsafe fn $name($($parameters)*) -> $result {
                    // SAFETY: the trait's contract.
                    unsafe { $body }
                }
            )*
        }
    };
}

// SSE2 compares only 32-bit halves.
words! { x86::__m128i, Self;
    fn load(from: *const u64, _count: usize) -> Self = x86::_mm_loadu_si128(from.cast());
    fn store(self, to: *mut u64, _count: usize) -> () = x86::_mm_storeu_si128(to.cast(), self);
    fn splat(word: u64) -> Self = x86::_mm_set1_epi64x(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm_xor_si128(self, other);
    fn shift_right(self, by: u32) -> Self =
        x86::_mm_srl_epi64(self, x86::_mm_cvtsi32_si128(by as i32));
    fn look_up(self, horizon: &Horizon) -> Self = {
        let [low, high] = core::mem::transmute::<Self, [usize; 2]>(self);
        core::mem::transmute([horizon.0[low % QUICK_LANES], horizon.0[high % QUICK_LANES]])
    };
    fn exceed(self, other: Self) -> Self = {
        let signs = x86::_mm_or_si128(x86::_mm_sub_epi64(other, self), self);
        let signs = x86::_mm_srai_epi32::<31>(signs);
        x86::_mm_shuffle_epi32::<0b11_11_01_01>(signs)
    };
    fn lack(self, bits: u64) -> Self = {
        let chosen = x86::_mm_and_si128(self, Self::splat(bits));
        let halves = x86::_mm_cmpeq_epi32(chosen, Self::splat(0));
        x86::_mm_and_si128(halves, x86::_mm_shuffle_epi32::<0b10_11_00_01>(halves))
    };
    fn look_up_cover(self, cover: &Cover) -> Self = {
        let index = core::mem::transmute::<Self, [usize; 2]>(self);
        core::mem::transmute([cover.0[index[0] % STRENGTHS], cover.0[index[1] % STRENGTHS]])
    };
    fn meet(self, other: Self) -> Self = Self::both(self, other).lack(!0).xor(Self::splat(!0));
    fn clear(self, bits: Self, spared: Self) -> Self = Self::except(self, Self::except(bits, spared));
    fn both(first: Self, second: Self) -> Self = x86::_mm_and_si128(first, second);
    fn either(first: Self, second: Self) -> Self = x86::_mm_or_si128(first, second);
    fn except(chosen: Self, others: Self) -> Self = x86::_mm_andnot_si128(others, chosen);
    fn to_bits(chosen: Self) -> u64 = x86::_mm_movemask_pd(x86::_mm_castsi128_pd(chosen)) as u64;
}

words! { x86::__m256i, Self;
    fn load(from: *const u64, _count: usize) -> Self = x86::_mm256_loadu_si256(from.cast());
    fn store(self, to: *mut u64, _count: usize) -> () = x86::_mm256_storeu_si256(to.cast(), self);
    fn splat(word: u64) -> Self = x86::_mm256_set1_epi64x(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm256_xor_si256(self, other);
    fn shift_right(self, by: u32) -> Self =
        x86::_mm256_srl_epi64(self, x86::_mm_cvtsi32_si128(by as i32));
    fn look_up(self, horizon: &Horizon) -> Self = {
        // Four loads beat a gather on most processors.
        let lanes = core::mem::transmute::<Self, [usize; 4]>(self);
        core::mem::transmute(lanes.map(|lane| horizon.0[lane % QUICK_LANES]))
    };
    fn exceed(self, other: Self) -> Self = {
        let top = Self::splat(1 << 63);
        x86::_mm256_cmpgt_epi64(self.xor(top), other.xor(top))
    };
    fn lack(self, bits: u64) -> Self =
        x86::_mm256_cmpeq_epi64(x86::_mm256_and_si256(self, Self::splat(bits)), Self::splat(0));
    fn look_up_cover(self, cover: &Cover) -> Self = {
        // The permutation counts in halves of words.
        let low = x86::_mm256_shuffle_epi32::<0b10_10_00_00>(x86::_mm256_add_epi32(self, self));
        let halves = x86::_mm256_or_si256(low, Self::splat(1 << 32));
        x86::_mm256_permutevar8x32_epi32(Self::load(cover.0.as_ptr(), 4), halves)
    };
    fn meet(self, other: Self) -> Self = Self::both(self, other).lack(!0).xor(Self::splat(!0));
    fn clear(self, bits: Self, spared: Self) -> Self = Self::except(self, Self::except(bits, spared));
    fn both(first: Self, second: Self) -> Self = x86::_mm256_and_si256(first, second);
    fn either(first: Self, second: Self) -> Self = x86::_mm256_or_si256(first, second);
    fn except(chosen: Self, others: Self) -> Self = x86::_mm256_andnot_si256(others, chosen);
    fn to_bits(chosen: Self) -> u64 =
        x86::_mm256_movemask_pd(x86::_mm256_castsi256_pd(chosen)) as u64;
}

// Short lists use narrow loads, as masked ones would reach into the next cache line.
words! { x86::__m512i, u8;
    fn load(from: *const u64, count: usize) -> Self = match count {
        2 => x86::_mm512_zextsi128_si512(x86::_mm_loadu_si128(from.cast())),
        4 => x86::_mm512_zextsi256_si512(x86::_mm256_loadu_si256(from.cast())),
        _ => x86::_mm512_loadu_si512(from.cast()),
    };
    fn store(self, to: *mut u64, count: usize) -> () = match count {
        2 => x86::_mm_storeu_si128(to.cast(), x86::_mm512_castsi512_si128(self)),
        4 => x86::_mm256_storeu_si256(to.cast(), x86::_mm512_castsi512_si256(self)),
        _ => x86::_mm512_storeu_si512(to.cast(), self),
    };
    fn splat(word: u64) -> Self = x86::_mm512_set1_epi64(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm512_xor_si512(self, other);
    fn shift_right(self, by: u32) -> Self =
        x86::_mm512_srl_epi64(self, x86::_mm_cvtsi32_si128(by as i32));
    fn look_up(self, horizon: &Horizon) -> Self = {
        let (low, high) = (horizon.0.as_ptr(), horizon.0[Self::WORDS..].as_ptr());
        x86::_mm512_permutex2var_epi64(Self::load(low, 8), self, Self::load(high, 8))
    };
    fn exceed(self, other: Self) -> u8 = x86::_mm512_cmpgt_epu64_mask(self, other);
    fn lack(self, bits: u64) -> u8 = x86::_mm512_testn_epi64_mask(self, Self::splat(bits));
    fn look_up_cover(self, cover: &Cover) -> Self = {
        let table = x86::_mm512_broadcast_i64x4(x86::_mm256_loadu_si256(cover.0.as_ptr().cast()));
        x86::_mm512_permutexvar_epi64(self, table)
    };
    fn meet(self, other: Self) -> u8 = x86::_mm512_test_epi64_mask(self, other);
    fn clear(self, bits: Self, spared: u8) -> Self =
        x86::_mm512_mask_andnot_epi64(self, !spared, bits, self);
    fn both(first: u8, second: u8) -> u8 = first & second;
    fn either(first: u8, second: u8) -> u8 = first | second;
    fn except(chosen: u8, others: u8) -> u8 = chosen & !others;
    fn to_bits(chosen: u8) -> u64 = chosen.into();
}
