//! Holds hybrid and fast mode to their paper, and predict mode to its guarantee.

mod paper;
mod reorderings;
mod rig;
mod trace;

use std::cell::Cell;
use std::collections::BTreeSet;

use deadheat_model::LockMode::Exclusive;
use deadheat_model::{Certainty, Mode};
use proptest::prelude::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};
use proptest::{prop_assert, prop_assert_eq};

use rig::Rig;
use trace::{Op, Trace, observed_races, relocking_traces, traces, without_observed_races};

/// `PROPTEST_CASES` sets the length of a longer search.
fn for_all(
    traces: impl Strategy<Value = Trace>,
    seed: u64,
    test: impl Fn(Trace) -> TestCaseResult,
) {
    let defaults = Config::default();
    let config = Config {
        cases: defaults.cases.max(6000),
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..defaults
    };
    let outcome = TestRunner::new(config).run(&traces, test);
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn follows_the_paper(rig: &Rig, fast: bool, seed: u64) {
    let only_possible = Cell::new(0);
    for_all(traces(12), seed, |trace| {
        let (reports, observed) = (rig.play(&trace), observed_races(&trace));
        let variables = |least| -> BTreeSet<_> {
            let reports = reports.iter().filter(|report| report.certainty >= least);
            reports.map(|report| report.variable).collect()
        };
        let (all, proved) = (
            variables(Certainty::Possible),
            variables(Certainty::Observed),
        );
        prop_assert_eq!(&all, &paper::racy_variables(&trace, fast));
        prop_assert!(proved.iter().all(|variable| observed.contains(variable)));
        prop_assert!(fast || proved.len() == observed.len());
        only_possible.update(|count| count + usize::from(all != proved));
        Ok(())
    });
    assert!(only_possible.get() > 50, "{only_possible:?}");
}

#[test]
fn hybrid_follows_the_paper() {
    follows_the_paper(&Rig::new(Mode::Hybrid, false, 0), false, 1);
}

#[test]
fn hybrid_follows_the_paper_in_batches_with_long_clocks() {
    follows_the_paper(&Rig::new(Mode::Hybrid, true, 70), false, 2);
}

#[test]
fn fast_follows_the_paper() {
    follows_the_paper(&Rig::new(Mode::Fast, false, 0), true, 3);
}

/// A repeat that is not recorded cannot take the place of an access between the sections.
#[test]
fn hybrid_with_a_kept_filter_loses_no_race_and_invents_none() {
    let rig = Rig::new(Mode::Hybrid, true, 0).relocking();
    for_all(relocking_traces(5), 7, |trace| {
        let found: BTreeSet<_> = rig.play(&trace).iter().map(|it| it.variable).collect();
        prop_assert!(found.is_superset(&paper::racy_variables(&trace, false)));
        prop_assert!(found.is_subset(&paper::racy_by_definition(&trace)));
        Ok(())
    });
}

fn predicts_only_what_can_happen(rig: &Rig, traces: impl Strategy<Value = Trace>, seed: u64) {
    let (racy, found) = (Cell::new(0), Cell::new(0));
    for_all(traces.prop_map(without_observed_races), seed, |trace| {
        let reports = rig.play(&trace);
        for report in &reports {
            prop_assert_eq!(report.certainty, Certainty::Predicted);
            prop_assert!(report.swap.is_some(), "{report:?} names no sections");
            prop_assert!(reorderings::can_race(&trace, report.steps), "{report:?}");
        }
        found.update(|count| count + usize::from(!reports.is_empty()));
        racy.update(|count| count + usize::from(reorderings::has_race(&trace)));
        Ok(())
    });
    let (racy, found) = (racy.get(), found.get());
    println!("predicted a race in {found} of the {racy} traces that can have one");
    assert!(racy > 300 && found * 3 > racy * 2, "{found} of {racy}");
}

#[test]
fn predict_keeps_its_guarantee() {
    predicts_only_what_can_happen(&Rig::new(Mode::Predict, false, 0), traces(10), 4);
}

#[test]
fn predict_keeps_its_guarantee_in_batches_with_long_clocks() {
    predicts_only_what_can_happen(&Rig::new(Mode::Predict, true, 70), traces(10), 5);
}

#[test]
fn predict_keeps_its_guarantee_with_a_kept_filter() {
    let rig = Rig::new(Mode::Predict, true, 0).relocking();
    predicts_only_what_can_happen(&rig, relocking_traces(5), 8);
}

#[test]
fn predict_finds_all_that_happens_before_does() {
    let rig = Rig::new(Mode::Predict, true, 0);
    for_all(traces(12), 6, |trace| {
        let reports = rig.play(&trace).into_iter();
        let observed = reports.filter(|report| report.certainty == Certainty::Observed);
        let variables: BTreeSet<_> = observed.map(|report| report.variable).collect();
        prop_assert_eq!(Vec::from_iter(variables), observed_races(&trace));
        Ok(())
    });
}

/// Turns of threads, such as `0: w0 [0 r1 ]0`. `[` locks, `]` unlocks, `l` and `s` use the atomic.
fn parse(text: &str) -> Trace {
    let (mut trace, mut thread) = (Trace::new(), 0);
    for word in text.split_whitespace() {
        let number = word
            .bytes()
            .find(u8::is_ascii_digit)
            .map_or(0, |digit| usize::from(digit - b'0'));
        let op = match word.as_bytes()[0] {
            b'r' => Op::Read(number),
            b'w' => Op::Write(number),
            b'[' => Op::Lock(number, Exclusive),
            b']' => Op::Unlock(number, Exclusive),
            b'l' => Op::Load,
            b's' => Op::Store,
            _ => {
                thread = number;
                continue;
            }
        };
        trace.push((thread, op));
    }
    trace
}

#[test]
fn predict_knows_the_usual_shapes() {
    let rig = Rig::new(Mode::Predict, true, 0);
    for (text, races) in [
        ("0: w0 [0 w1 ]0  1: [0 w2 ]0 w0", true),
        ("0: w0 [0 w1 ]0  1: [0 r1 ]0 w0", false),
        // Overwriting what was read is no reason to wait.
        ("0: w0 [0 r1 ]0  1: [0 w1 ]0 w0", true),
        // The dependence is on an older section.
        ("0: [0 w1 ]0 w0 [0 ]0  1: [0 r1 ]0 w0", true),
        ("0: w0 [0 [1 w1 ]1 ]0  1: [0 [1 w2 ]1 ]0 w0", true),
        ("0: w0 [0 ]0  2: [0 ]0 [1 ]1  1: [1 ]1 w0", true),
        (
            "0: w0 [0 w1 ]0  2: [0 r1 ]0 [1 w2 ]1  1: [1 r2 ]1 w0",
            false,
        ),
        // The first section has to move.
        ("0: [0 w0 ]0  1: [0 ]0 w0", true),
        ("0: [0 r1 w0 ]0  1: [0 w1 ]0 w0", false),
        ("0: [0 l w0 ]0  1: s [0 ]0 w0", false),
        ("0: w0 [0 ]0 s  1: l [0 ]0 w0", false),
        // WCP reports this one, which can only deadlock.
        ("0: [0 [1 ]1 w0 ]0  1: [1 [0 ]0 w0 ]1", false),
    ] {
        let trace = parse(text);
        assert_eq!(observed_races(&trace), [], "{text}");
        assert_eq!(!rig.play(&trace).is_empty(), races, "{text}");
    }
}

#[test]
fn predict_reaches_past_the_segments_that_it_remembers() {
    let busy = "[0 w1 ]0 ".repeat(5000);
    let trace = parse(&format!("0: w0 {busy} 1: [0 ]0 w0"));
    assert_eq!(Rig::new(Mode::Predict, true, 0).play(&trace).len(), 1);
}
