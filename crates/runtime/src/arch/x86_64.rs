//! Vector versions of [`Scanner`], and the choice between them at run time.
#![allow(unsafe_code)]

use core::arch::x86_64 as x86;

use super::words::Words;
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

/// Asks for a cache line that is about to be written.
#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults, and a processor that lacks this one takes it for a no-op.
    unsafe {
        core::arch::asm!("prefetchw [{}]", in(reg) address, options(nomem, nostack, preserves_flags))
    }
}

/// Asks for a cache line, and leaves other cores their copies.
#[inline(always)]
pub(crate) fn prefetch_to_read(address: usize) {
    // SAFETY: as in `prefetch`.
    unsafe { x86::_mm_prefetch::<{ x86::_MM_HINT_T0 }>(address as *const i8) }
}

/// Like [`prefetch`], for `address` and for `distance` further on.
#[inline(always)]
pub(crate) fn prefetch_pair(address: usize, distance: usize) {
    // SAFETY: as in `prefetch`.
    unsafe {
        core::arch::asm!("prefetchw [{0}]", "prefetchw [{0} + {1}]", in(reg) address, in(reg) distance, options(nomem, nostack, preserves_flags));
    }
}

/// # Safety
/// The processor has the features of `W`, and `W` can load `N` words at once or in whole steps.
#[inline(always)]
unsafe fn scan<W: Words, const N: usize>(
    masks: &mut [u64; N],
    stamps: &[u64; N],
    query: Query,
) -> Found {
    let mut found = Found::default();
    let count = N.min(W::WORDS);
    for first in (0..N / count).map(|step| step * count) {
        // SAFETY: the caller's promise.
        unsafe {
            let (old, stamps) = (
                W::load(masks[first..].as_ptr(), count),
                W::load(stamps[first..].as_ptr(), count),
            );
            let difference = stamps.xor(W::splat(query.stamp.0));
            let beyond = stamps.exceed(stamps.shift_right(Stamp::RUN_SHIFT).look_up(query.horizon));
            let unordered = W::except(beyond, difference.lack(query.own_bits));
            let same = difference.lack(!0);
            let conflicting = stamps.xor(W::splat(!0)).look_up_cover(&query.cover);
            let may_conflict = W::to_bits(W::both(unordered, old.meet(conflicting))) != 0;
            let new = old.clear(
                stamps.look_up_cover(&query.cover),
                W::either(unordered, same),
            );
            new.store(masks[first..].as_mut_ptr(), count);
            let bits = |chosen| W::to_bits(chosen) & ((1 << count) - 1);
            found.add(
                Found {
                    may_conflict,
                    same: bits(same),
                    vacant: bits(new.lack(!0)),
                },
                first,
            );
        }
    }
    found
}

/// # Safety
/// As for [`scan`].
#[inline(always)]
unsafe fn find<W: Words, const N: usize>(stamps: &[u64; N], stamp: Stamp) -> u64 {
    let (count, mut same) = (N.min(W::WORDS), 0);
    for first in (0..N / count).map(|step| step * count) {
        // SAFETY: the caller's promise.
        let bits = unsafe {
            let held = W::load(stamps[first..].as_ptr(), count);
            W::to_bits(held.xor(W::splat(stamp.0)).lack(!0))
        };
        same |= (bits & ((1 << count) - 1)) << first;
    }
    same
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
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
        // SAFETY: every x86-64 processor has SSE2.
        unsafe { scan::<x86::__m128i, N>(masks, stamps, query) }
    }

    #[inline(always)]
    fn find<const N: usize>(self, stamps: &[u64; N], stamp: Stamp) -> u64 {
        // SAFETY: as above.
        unsafe { find::<x86::__m128i, N>(stamps, stamp) }
    }
}

impl Scanner for Avx2 {
    #[inline(always)]
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
        if N < 4 {
            return Sse2.scan(masks, stamps, query);
        }
        // SAFETY: `self` exists.
        unsafe { super::avx2::scan(masks, stamps, query) }
    }

    #[inline(always)]
    fn find<const N: usize>(self, stamps: &[u64; N], stamp: Stamp) -> u64 {
        if N < 4 {
            return Sse2.find(stamps, stamp);
        }
        // SAFETY: `self` exists.
        unsafe { find::<x86::__m256i, N>(stamps, stamp) }
    }
}

impl Scanner for Avx512 {
    #[inline(always)]
    fn scan<const N: usize>(self, masks: &mut [u64; N], stamps: &[u64; N], query: Query) -> Found {
        // SAFETY: `self` exists.
        unsafe { scan::<x86::__m512i, N>(masks, stamps, query) }
    }

    #[inline(always)]
    fn find<const N: usize>(self, stamps: &[u64; N], stamp: Stamp) -> u64 {
        // SAFETY: `self` exists.
        unsafe { find::<x86::__m512i, N>(stamps, stamp) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::array::{uniform4, uniform8, uniform16};
    use proptest::prelude::{Just, Strategy, any, prop_oneof, proptest};

    use super::{Found, Query, Scalar, Scanner, Simd, Stamp, Task, Vectors};
    use crate::scan::{Cover, Horizon};

    const SLOW: u64 = 1 << 63;

    struct Compare<'a>([(u64, u64); 8], Query<'a>);

    impl Compare<'_> {
        fn with<const N: usize>(&self, scanner: impl Scanner) -> (Found, [u64; N], u64) {
            let mut masks = core::array::from_fn(|index| self.0[index].0);
            let stamps = core::array::from_fn(|index| self.0[index].1);
            let found = scanner.scan(&mut masks, &stamps, self.1);
            (found, masks, scanner.find(&stamps, self.1.stamp))
        }
    }

    impl Task for Compare<'_> {
        fn run(self, scanner: impl Scanner) {
            assert_eq!(self.with::<2>(scanner), self.with(Scalar));
            assert_eq!(self.with::<4>(scanner), self.with(Scalar));
            assert_eq!(self.with::<8>(scanner), self.with(Scalar));
        }
    }

    /// Values come from small sets, so that they often agree in the fields that matter.
    fn stamp() -> impl Strategy<Value = u64> {
        let run = prop_oneof![Just(17), Just(28), 16..48u64];
        (
            0..12u64,
            proptest::sample::select(&[0u64, 1, 1 << 7, 1 << 13, (1 << 14) - 1]),
            run,
            prop_oneof![3 => Just(0), 1 => Just(SLOW)],
        )
            .prop_map(|(label, epoch, run, slow)| {
                label | epoch << (Stamp::RUN_SHIFT - 14) | run << Stamp::RUN_SHIFT | slow
            })
    }

    fn mask() -> impl Strategy<Value = u64> {
        prop_oneof![
            Just(0),
            Just(!0),
            (0..8).prop_map(|n| 0xff_u64 << (8 * n)),
            any::<u64>()
        ]
    }

    proptest! {
        #[test]
        fn vector_scans_agree_with_the_scalar_one(
            records in uniform8((mask(), stamp())),
            horizon in uniform16(stamp().prop_map(|stamp| stamp & !SLOW)),
            (cover, stamp) in (uniform4(mask()), stamp()),
        ) {
            let horizon = Horizon(horizon);
            for level in [Simd::Sse2, Simd::Avx2, Simd::Avx512] {
                let query = Query::new(Cover(cover), Stamp(stamp), &horizon);
                Vectors::best_up_to(level).run(Compare(records, query));
            }
        }
    }
}
