//! The runtime and the reference detector find the same racy bytes in random traces.

mod replay;
mod steps;

use std::cell::RefCell;

use deadheat_runtime::{Settings, Simd};
use proptest::collection::vec;
use proptest::prop_assert_eq;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use replay::Rig;

/// `idle_threads` take the low lanes, so that the trace's threads have long clocks.
fn agree(settings: Settings, idle_threads: usize, seed: u64) {
    let rig = RefCell::new(Rig::new(settings, idle_threads));
    let verdicts = RefCell::new([0; 2]);
    let config = Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&vec(steps::turn(), 1..150), |trace| {
        let (found, expected) = rig.borrow_mut().replay(&trace);
        verdicts.borrow_mut()[usize::from(expected.is_empty())] += 1;
        let differing: Vec<_> = found.symmetric_difference(&expected).take(8).collect();
        prop_assert_eq!(differing, Vec::<&usize>::new());
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    let [racy, clean] = verdicts.into_inner();
    assert!(
        racy > 100 && clean > 100,
        "{racy} racy and {clean} clean traces"
    );
}

fn settings(batch: bool, simd: Simd) -> Settings {
    Settings {
        batch,
        simd,
        ..Settings::default()
    }
}

#[test]
fn in_batches() {
    agree(Settings::default(), 0, 1);
}

#[test]
fn access_by_access() {
    agree(settings(false, Simd::Scalar), 0, 2);
}

#[test]
fn with_lanes_on_both_sides_of_the_plain_array() {
    agree(settings(true, Simd::Sse2), 12, 3);
}

#[test]
fn with_long_clocks() {
    agree(settings(true, Simd::Avx2), 76, 4);
}
