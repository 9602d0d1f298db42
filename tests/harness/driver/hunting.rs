//! `deadheat hunt`, and seeds.

use std::{collections::BTreeSet, fs};

use serde_json::Value;

use super::{BOTH, ONE};
use crate::sandbox::{FOUND, Outcome, Sandbox};

tests! {
    BOTH => [a_seed_gives_the_same_order_again, a_meeting_confirms_in_either_order],
    ONE => [
        a_forced_order_is_not_confirmed, findings_merge_over_runs_and_children,
        failures_are_reported_with_their_seeds, a_hung_run_is_stopped_with_its_children,
        an_interrupt_keeps_what_was_found, shards_share_out_the_seeds_and_each_run_has_the_input,
        bad_flags_are_refused,
    ],
}

/// No limit of time may decide a test.
const HUNT: &str = "deadheat hunt --timeout 0 --delay-ms 600000";

fn build(sandbox: &Sandbox, name: &str, flags: &str) {
    let source = format!("$REPO/tests/programs/schedule/parts/{name}.c");
    let script = format!("deadheat cc -g -O1 {flags} {source} -o {name}");
    sandbox.sh(&script).is_silent();
}

impl Outcome {
    fn replay(&self) -> &str {
        let mut lines = self.stderr.lines();
        let command = lines.find_map(|line| line.trim().strip_prefix("replay: "));
        self.require(command.is_some(), "a command to replay");
        command.unwrap()
    }
}

fn kept_findings(sandbox: &Sandbox) -> Vec<Value> {
    let outcome = sandbox.sh("cat kept/*.jsonl");
    let lines = outcome.is_silent().stdout.lines();
    lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// These seeds hold each thread at the counter, so priorities alone decide.
fn a_seed_gives_the_same_order_again(sandbox: &Sandbox) {
    build(sandbox, "tickets", "");
    let order = |seed: u32| {
        let outcome = sandbox.sh(&format!(
            "DEADHEAT_OPTIONS='seed={seed} delay_ms=600000' ./tickets"
        ));
        outcome.is_silent().stdout.clone()
    };
    let orders = [1, 3, 6, 8].map(|seed| {
        let orders = BTreeSet::from([order(seed), order(seed), order(seed)]);
        assert_eq!(orders.len(), 1, "seed {seed} gave {orders:?}");
        orders
    });
    assert!(BTreeSet::from(orders).len() > 2);
}

fn a_meeting_confirms_in_either_order(sandbox: &Sandbox) {
    for flags in ["", "-DUNDER_LOCK"] {
        build(sandbox, "hidden", flags);
        sandbox.sh("./hidden").is_silent();
        let hunt = sandbox.sh(&format!(
            "rm -rf kept; {HUNT} --runs 1 --findings kept ./hidden"
        ));
        hunt.exits(FOUND)
            .names("hidden.c:11")
            .names("hidden.c:30")
            .says("confirmed; possible in 1 of 1 hybrid run")
            .never_says("not confirmed");
        assert_eq!(kept_findings(sandbox)[0]["certainty"], "confirmed");
        sandbox.sh(hunt.replay()).exits(FOUND).names("hidden.c:30");
    }
}

fn a_forced_order_is_not_confirmed(sandbox: &Sandbox) {
    let source = "$REPO/tests/programs/schedule/parts/hidden.c";
    sandbox
        .sh(&format!("{HUNT} --runs 2 --mode hybrid {source} forced"))
        .exits(0)
        .says("no findings in 2 runs")
        .says("1 possible race")
        .says("not confirmed; possible in 2 of 2 runs");
}

fn findings_merge_over_runs_and_children(sandbox: &Sandbox) {
    // With no debug info, only the offset tells that the code is the same.
    build(sandbox, "moods", "-g0");
    let words = "stop-if-even fork race check-child";
    let hunt = sandbox.sh(&format!(
        "{HUNT} --runs 4 --seed 10 --exitcode 9 --findings kept ./moods {words} \"it's\""
    ));
    hunt.exits(9)
        .says("1 finding in 4 runs of ./moods (seeds 10 to 13)")
        .says("seen in 2 of 4 runs (50%)")
        .says("--seed=11 ./moods")
        .never_says("crashed");
    let [finding] = &kept_findings(sandbox)[..] else {
        panic!("the findings were not merged");
    };
    assert_eq!(finding["hunt"]["seen"], 2);
    assert_eq!(finding["hunt"]["replay"], hunt.replay());
    let replay = hunt.replay().replace("check-child", "");
    sandbox.sh(&replay).exits(9).says("data race");
}

fn failures_are_reported_with_their_seeds(sandbox: &Sandbox) {
    build(sandbox, "moods", "");
    let hunt = format!("{HUNT} --runs 4 --jobs 1");
    let outcome = sandbox.sh(&format!("{hunt} ./moods shout crash-if-2 fail-if-3"));
    outcome
        .exits(128 + 6)
        .says("no findings in 4 runs")
        .says("1 run crashed with SIGABRT: seed 2\n")
        .says("1 run failed with status 7: seed 3\n")
        .says(r"| \x1b[31mseed 2")
        .never_says("31mseed 1")
        .require(outcome.stdout.is_empty(), "no output");
    let outcome = sandbox.sh(&format!("{hunt} --show-output ./moods shout"));
    outcome.exits(0).prints("seed 4");
    let outcome = sandbox.sh(&format!("{hunt} --halt-on-error ./moods race"));
    outcome.exits(FOUND).never_says("of 4 runs");
}

/// `cat` ends when no process has descriptor 3 any more.
fn a_hung_run_is_stopped_with_its_children(sandbox: &Sandbox) {
    build(sandbox, "moods", "");
    let hunt = "deadheat hunt --runs 2 --timeout 0.3 ./moods fork hang 3>&1";
    sandbox
        .sh(&format!("({hunt} || echo status $?) | cat"))
        .prints("status 124")
        .says("2 runs hung")
        .says("seeds 1, 2");
}

fn an_interrupt_keeps_what_was_found(sandbox: &Sandbox) {
    build(sandbox, "moods", "");
    let hunt = format!("{HUNT} --jobs 1 --show-output --findings kept ./moods race shout hang");
    sandbox
        .sh(&format!(
            "mkdir tmp; mkfifo out; TMPDIR=$PWD/tmp {hunt} >out & read line <out; kill -INT $!; wait $!"
        ))
        .exits(FOUND)
        .says("1 finding in 1 run of ./moods (seed 1, interrupted)");
    assert_eq!(kept_findings(sandbox).len(), 1);
    sandbox.sh("rmdir tmp").is_silent();
}

fn shards_share_out_the_seeds_and_each_run_has_the_input(sandbox: &Sandbox) {
    build(sandbox, "moods", "");
    for shard in ["1/3", "2/3", "3/3"] {
        let hunt = format!("{HUNT} --runs 7 --jobs 2 --shard {shard} ./moods note");
        let outcome = sandbox.sh(&format!("head -c 200000 /dev/zero | {hunt}"));
        outcome.exits(0).says(&format!("shard {shard}"));
    }
    let notes = fs::read_to_string(sandbox.path("notes")).unwrap();
    let mut notes: Vec<_> = notes.lines().collect();
    notes.sort_unstable();
    assert_eq!(
        notes,
        [1, 2, 3, 4, 5, 6, 7].map(|seed| format!("{seed}:200000"))
    );
    // An input that never ends holds up only a program that reads it.
    let script = format!("mkfifo silent; {HUNT} --runs 2 ./moods <>silent");
    sandbox.sh(&script).exits(0);
}

fn bad_flags_are_refused(sandbox: &Sandbox) {
    for (flags, cause) in [
        ("--runs 0", "a number from 1"),
        ("--jobs -1", "a number from 1"),
        ("--shard 0/4", "from 1/4 to 4/4"),
        ("--shard 5/4", "from 1/4 to 4/4"),
        ("--shard 2", "two numbers"),
        ("--timeout soon", "a number of seconds"),
        ("--seed 18446744073709551615", "the highest seed"),
        ("--hold main", "server+0x12ab"),
        ("--findings echo.c/kept", "the findings folder"),
    ] {
        let outcome = sandbox.sh(&format!("deadheat hunt {flags} echo.c"));
        outcome.exits(2).says(cause);
    }
    sandbox.write("script", "#!/bin/sh\n");
    sandbox
        .sh("chmod +x script; deadheat hunt --translate=never ./script")
        .is_refused(&["nothing was checked"]);
}
