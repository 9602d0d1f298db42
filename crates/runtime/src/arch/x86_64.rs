//! Vector versions of [`Scanner`], and the choice between them at run time.
#![allow(unsafe_code)]

use core::arch::x86_64 as x86;

use crate::scan::{Found, Query, Scalar, Scanner};
use crate::stamp::Stamp;

cpufeatures::new!(avx2, "avx2", "bmi1", "bmi2");
cpufeatures::new!(avx512, "avx512f", "avx512vl", "avx512dq", "bmi1", "bmi2");

/// The widest instructions that the runtime may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Simd {
    Scalar,
    Sse2,
    Avx2,
    Avx512,
}

/// Work that is compiled once for each [`Simd`] level. `run` must be `#[inline(always)]`.
pub(crate) trait Task {
    fn run(self, scanner: impl Scanner);
}

/// A level that this processor has.
#[derive(Clone, Copy)]
pub(crate) struct Vectors(Simd);

impl Vectors {
    pub fn best_up_to(limit: Simd) -> Self {
        let present = match (avx512::get(), avx2::get()) {
            (true, _) => Simd::Avx512,
            (_, true) => Simd::Avx2,
            _ => Simd::Sse2,
        };
        Self(present.min(limit))
    }

    #[inline]
    pub fn run(self, task: impl Task) {
        #[inline(never)]
        fn plain(task: impl Task, scanner: impl Scanner) {
            task.run(scanner);
        }
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn with_avx2(task: impl Task) {
            task.run(Avx2(()));
        }
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,bmi1,bmi2")]
        fn with_avx512(task: impl Task) {
            task.run(Avx512(()));
        }
        match self.0 {
            // SAFETY: `best_up_to` found these features.
            Simd::Avx512 => unsafe { with_avx512(task) },
            // SAFETY: as above.
            Simd::Avx2 => unsafe { with_avx2(task) },
            Simd::Sse2 => plain(task, Sse2),
            Simd::Scalar => plain(task, Scalar),
        }
    }
}

#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe { x86::_mm_prefetch::<{ x86::_MM_HINT_T0 }>(address as *const i8) }
}

/// A vector of 64-bit words, and a choice of some of them.
///
/// # Safety
/// Each method needs the processor features of its type, and `load` and `store` need `WORDS`
/// words at the pointer.
trait Words: Copy {
    const WORDS: usize;
    type Choice: Copy;
    unsafe fn load(from: *const u64) -> Self;
    unsafe fn store(self, to: *mut u64);
    unsafe fn splat(word: u64) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    /// The words that have none of `bits`.
    unsafe fn lack(self, bits: u64) -> Self::Choice;
    /// The words that have all of `bits`.
    unsafe fn have(self, bits: u64) -> Self::Choice;
    unsafe fn both(first: Self::Choice, second: Self::Choice) -> Self::Choice;
    unsafe fn clear(self, bits: u64, chosen: Self::Choice) -> Self;
    unsafe fn to_bits(choice: Self::Choice) -> u8;
}

/// # Safety
/// The processor has the features of `W`, and both slices are `W::WORDS` or longer.
#[inline(always)]
unsafe fn scan_vector<W: Words>(masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
    // SAFETY: the caller's promise.
    unsafe {
        let old = W::load(masks.as_ptr());
        let difference = W::load(stamps.as_ptr()).xor(W::splat(query.stamp.0));
        let excuses = query.stamp.0 & Stamp::STRENGTH_BITS;
        let new = old.clear(query.parts, difference.lack(query.own_bits | excuses));
        new.store(masks.as_mut_ptr());
        let settled =
            W::to_bits(difference.lack(query.own_bits)) | W::to_bits(old.lack(query.parts));
        Found {
            foreign: settled ^ ((1u32 << W::WORDS) - 1) as u8,
            same: W::to_bits(difference.lack(!0)),
            vacant: W::to_bits(new.lack(!0)),
            repeat: W::to_bits(W::both(
                difference.lack(Query::REPEAT_BITS),
                old.have(query.parts),
            )),
        }
    }
}

/// # Safety
/// The processor has the features of `W`.
#[inline(always)]
unsafe fn scan_in_steps<W: Words>(masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
    let mut all = Found::default();
    let steps = masks
        .chunks_exact_mut(W::WORDS)
        .zip(stamps.chunks_exact(W::WORDS));
    for (step, (masks, stamps)) in steps.enumerate() {
        // SAFETY: the caller's promise, and the chunks are exact.
        let found = unsafe { scan_vector::<W>(masks, stamps, query) };
        let shift = step * W::WORDS;
        all.foreign |= found.foreign << shift;
        all.same |= found.same << shift;
        all.vacant |= found.vacant << shift;
        all.repeat |= found.repeat << shift;
    }
    all
}

#[derive(Clone, Copy)]
struct Sse2;
/// Exists only where the processor has AVX2.
#[derive(Clone, Copy)]
struct Avx2(());
/// Exists only where the processor has AVX-512.
#[derive(Clone, Copy)]
struct Avx512(());

impl Scanner for Sse2 {
    #[inline(always)]
    fn scan(self, masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
        // SAFETY: every x86-64 processor has SSE2.
        unsafe { scan_in_steps::<x86::__m128i>(masks, stamps, query) }
    }
}

impl Scanner for Avx2 {
    #[inline(always)]
    fn scan(self, masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
        if masks.len() < 4 {
            return Sse2.scan(masks, stamps, query);
        }
        // SAFETY: `self` exists.
        unsafe { scan_in_steps::<x86::__m256i>(masks, stamps, query) }
    }
}

impl Scanner for Avx512 {
    #[inline(always)]
    fn scan(self, masks: &mut [u64], stamps: &[u64], query: Query) -> Found {
        // SAFETY: `self` exists, and each arm has the length that it needs.
        unsafe {
            match masks.len().min(stamps.len()) {
                8.. => scan_vector::<x86::__m512i>(masks, stamps, query),
                4.. => scan_vector::<x86::__m256i>(masks, stamps, query),
                2.. => scan_vector::<x86::__m128i>(masks, stamps, query),
                _ => Found::default(),
            }
        }
    }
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

words! { x86::__m128i, Self;
    fn load(from: *const u64) -> Self = x86::_mm_loadu_si128(from.cast());
    fn store(self, to: *mut u64) -> () = x86::_mm_storeu_si128(to.cast(), self);
    fn splat(word: u64) -> Self = x86::_mm_set1_epi64x(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm_xor_si128(self, other);
    fn lack(self, bits: u64) -> Self = {
        // SSE2 compares only 32-bit halves.
        let halves = x86::_mm_cmpeq_epi32(Self::both(self, Self::splat(bits)), Self::splat(0));
        Self::both(halves, x86::_mm_shuffle_epi32::<0b10_11_00_01>(halves))
    };
    fn have(self, bits: u64) -> Self = self.xor(Self::splat(!0)).lack(bits);
    fn both(first: Self, second: Self) -> Self = x86::_mm_and_si128(first, second);
    fn clear(self, bits: u64, chosen: Self) -> Self =
        x86::_mm_andnot_si128(Self::both(chosen, Self::splat(bits)), self);
    fn to_bits(choice: Self) -> u8 = x86::_mm_movemask_pd(x86::_mm_castsi128_pd(choice)) as u8;
}

words! { x86::__m256i, Self;
    fn load(from: *const u64) -> Self = x86::_mm256_loadu_si256(from.cast());
    fn store(self, to: *mut u64) -> () = x86::_mm256_storeu_si256(to.cast(), self);
    fn splat(word: u64) -> Self = x86::_mm256_set1_epi64x(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm256_xor_si256(self, other);
    fn lack(self, bits: u64) -> Self =
        x86::_mm256_cmpeq_epi64(Self::both(self, Self::splat(bits)), Self::splat(0));
    fn have(self, bits: u64) -> Self = self.xor(Self::splat(!0)).lack(bits);
    fn both(first: Self, second: Self) -> Self = x86::_mm256_and_si256(first, second);
    fn clear(self, bits: u64, chosen: Self) -> Self =
        x86::_mm256_andnot_si256(Self::both(chosen, Self::splat(bits)), self);
    fn to_bits(choice: Self) -> u8 =
        x86::_mm256_movemask_pd(x86::_mm256_castsi256_pd(choice)) as u8;
}

words! { x86::__m512i, u8;
    fn load(from: *const u64) -> Self = x86::_mm512_loadu_si512(from.cast());
    fn store(self, to: *mut u64) -> () = x86::_mm512_storeu_si512(to.cast(), self);
    fn splat(word: u64) -> Self = x86::_mm512_set1_epi64(word as i64);
    fn xor(self, other: Self) -> Self = x86::_mm512_xor_si512(self, other);
    fn lack(self, bits: u64) -> u8 = x86::_mm512_testn_epi64_mask(self, Self::splat(bits));
    fn have(self, bits: u64) -> u8 = self.xor(Self::splat(!0)).lack(bits);
    fn both(first: u8, second: u8) -> u8 = first & second;
    fn clear(self, bits: u64, chosen: u8) -> Self =
        x86::_mm512_mask_andnot_epi64(self, chosen, Self::splat(bits), self);
    fn to_bits(choice: u8) -> u8 = choice;
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use proptest::prelude::{Just, Strategy, any, prop_oneof, proptest};
    use proptest::{collection, sample};

    use super::{Found, Query, Scalar, Scanner, Simd, Stamp, Task, Vectors};

    struct Compare<'a>(&'a [(u64, u64)], Query);

    impl Compare<'_> {
        #[inline(always)]
        fn with(&self, scanner: impl Scanner) -> (Found, Vec<u64>) {
            let (mut masks, stamps): (Vec<u64>, Vec<u64>) = self.0.iter().copied().unzip();
            (scanner.scan(&mut masks, &stamps, self.1), masks)
        }
    }

    impl Task for Compare<'_> {
        #[inline(always)]
        fn run(self, scanner: impl Scanner) {
            assert_eq!(self.with(scanner), self.with(Scalar));
        }
    }

    /// Masks and stamps from small sets, so that they often agree in the fields that matter.
    fn record() -> impl Strategy<Value = (u64, u64)> {
        let mask = prop_oneof![
            Just(0),
            Just(!0),
            (0..8).prop_map(|n| 0xff_u64 << (8 * n)),
            any::<u64>()
        ];
        let stamp = (0..16u64, 0..2u64, 0..2u64)
            .prop_map(|(low, epoch, run)| low | epoch << 25 | run << 50);
        (mask, stamp)
    }

    proptest! {
        #[test]
        fn vector_scans_agree_with_the_scalar_one(
            records in collection::vec(record(), 8),
            length in sample::select(&[2, 4, 8]),
            (parts, stamp) in record(),
        ) {
            for level in [Simd::Sse2, Simd::Avx2, Simd::Avx512] {
                let query = Query::new(parts, Stamp(stamp));
                Vectors::best_up_to(level).run(Compare(&records[..length], query));
            }
        }
    }
}
