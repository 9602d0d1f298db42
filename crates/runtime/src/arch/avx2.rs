//! The scan for AVX2, which cannot pick a word from a table of 16.
//!
//! It can pick from eight halves of words. So stamps and horizon are split into their high and low
//! halves, and eight records are ordered at once, with no trip through general registers.
#![allow(unsafe_code)]

use core::arch::x86_64::{self as x86, __m256i};

use super::words::Words;
use crate::scan::{Found, Query};
use crate::stamp::{QUICK_LANES, Stamp};

const HALF: i32 = u32::BITS as i32;
const LANE_SHIFT: i32 = Stamp::RUN_SHIFT as i32 - HALF;
const _: () = assert!(QUICK_LANES == 16 && LANE_SHIFT >= 0);

/// The low and the high halves of eight words, in the order 0, 1, 4, 5, 2, 3, 6, 7.
#[inline]
#[target_feature(enable = "avx2")]
fn halves([first, second]: [__m256i; 2]) -> [__m256i; 2] {
    let (first, second) = (
        x86::_mm256_castsi256_ps(first),
        x86::_mm256_castsi256_ps(second),
    );
    [
        x86::_mm256_castps_si256(x86::_mm256_shuffle_ps::<0b10_00_10_00>(first, second)),
        x86::_mm256_castps_si256(x86::_mm256_shuffle_ps::<0b11_01_11_01>(first, second)),
    ]
}

/// The reverse of [`halves`].
#[inline]
#[target_feature(enable = "avx2")]
fn words(low: __m256i, high: __m256i) -> [__m256i; 2] {
    [
        x86::_mm256_unpacklo_epi32(low, high),
        x86::_mm256_unpackhi_epi32(low, high),
    ]
}

/// Four words are given twice.
#[inline]
#[target_feature(enable = "avx2")]
fn load(words: &[u64]) -> [__m256i; 2] {
    let (first, last) = (&words[..4], &words[words.len() - 4..]);
    // SAFETY: each has four words.
    unsafe {
        [
            Words::load(first.as_ptr(), 4),
            Words::load(last.as_ptr(), 4),
        ]
    }
}

/// Those of the stamps that are of another run than the query's own and lie beyond its horizon.
#[inline]
#[target_feature(enable = "avx2")]
fn unordered([low, high]: [__m256i; 2], query: Query) -> __m256i {
    let lane = x86::_mm256_srli_epi32::<LANE_SHIFT>(high);
    let is_upper = x86::_mm256_castsi256_ps(x86::_mm256_slli_epi32::<28>(lane));
    let (lower, upper) = query.horizon.0.split_at(QUICK_LANES / 2);
    let (lower, upper) = (halves(load(lower)), halves(load(upper)));
    let look_up = |half: usize| {
        let from = |table: [__m256i; 2]| {
            let in_order = x86::_mm256_permute4x64_epi64::<0b11_01_10_00>(table[half]);
            x86::_mm256_castsi256_ps(x86::_mm256_permutevar8x32_epi32(in_order, lane))
        };
        x86::_mm256_castps_si256(x86::_mm256_blendv_ps(from(lower), from(upper), is_upper))
    };
    // The sign of the horizon less the stamp. A horizon's is clear, so a stamp's own settles it too.
    let sign = x86::_mm256_set1_epi32(i32::MIN);
    let borrow = x86::_mm256_cmpgt_epi32(
        x86::_mm256_xor_si256(low, sign),
        x86::_mm256_xor_si256(look_up(0), sign),
    );
    let difference = x86::_mm256_add_epi32(x86::_mm256_sub_epi32(look_up(1), high), borrow);
    let beyond = x86::_mm256_srai_epi32::<31>(x86::_mm256_or_si256(difference, high));

    let high_half = |word: u64| x86::_mm256_set1_epi32((word >> HALF) as i32);
    let other_bits = x86::_mm256_xor_si256(high, high_half(query.stamp.0));
    let other_bits = x86::_mm256_and_si256(other_bits, high_half(query.own_bits));
    let is_own = x86::_mm256_cmpeq_epi32(other_bits, x86::_mm256_setzero_si256());
    x86::_mm256_andnot_si256(is_own, beyond)
}

/// # Safety
/// The processor has AVX2. `N` is 4 or 8.
#[inline(always)]
pub unsafe fn scan<const N: usize>(masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
    let mut found = Found::default();
    // SAFETY: the caller's promise.
    unsafe {
        let (old, stamps) = (load(masks), load(stamps));
        let [low, high] = halves(stamps);
        let unordered = unordered([low, high], query);
        let unordered = words(unordered, unordered);
        // The two halves of the cover's entry for each record's strength.
        let entry = x86::_mm256_add_epi32(low, low);
        let entries = words(
            entry,
            x86::_mm256_or_si256(entry, x86::_mm256_set1_epi32(1)),
        );
        let cover = __m256i::load(query.cover.0.as_ptr(), 4);
        let opposite = x86::_mm256_permute4x64_epi64::<0b00_01_10_11>(cover);
        let mut conflicts = x86::_mm256_setzero_si256();
        for side in 0..N / 4 {
            let conflicting = x86::_mm256_permutevar8x32_epi32(opposite, entries[side]);
            let exposed = __m256i::both(old[side], unordered[side]);
            conflicts = __m256i::either(conflicts, __m256i::both(exposed, conflicting));
            let same = x86::_mm256_cmpeq_epi64(stamps[side], __m256i::splat(query.stamp.0));
            let covered = x86::_mm256_permutevar8x32_epi32(cover, entries[side]);
            let new = old[side].clear(covered, __m256i::either(unordered[side], same));
            new.store(masks[side * 4..].as_mut_ptr(), 4);
            found.same |= __m256i::to_bits(same) << (side * 4);
            found.vacant |= __m256i::to_bits(new.lack(!0)) << (side * 4);
        }
        found.may_conflict = x86::_mm256_testz_si256(conflicts, conflicts) == 0;
    }
    found
}
