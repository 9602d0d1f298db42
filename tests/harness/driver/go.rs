//! `deadheat go`, on the module in `tests/go`, and `deadheat run` on a Go file.

use crate::go::{CURRENT_GO, OLD_GO};
use crate::sandbox::{FOUND, Outcome, Sandbox};

tests! {
    &[OLD_GO, CURRENT_GO] => [a_race_fails_its_own_test, each_linker_makes_a_program_that_runs_alone],
    &[CURRENT_GO] => [
        a_program_gets_its_arguments_and_gives_its_status, gorace_is_read,
        suppressions_and_findings_reach_the_tests, what_cannot_be_checked_is_refused,
        an_unknown_version_is_announced, a_runtime_that_has_changed_is_refused,
    ],
    &[OLD_GO] => [the_stock_build_stays_apart, doctor_tries_go],
}

const IN_TALLY: &str = "tally.go:7";
const HEADING: &str = "WARNING: DATA RACE";

impl Sandbox {
    /// Runs `script` in a copy of the module. `$HERE` is the sandbox.
    fn in_module(&self, script: &str) -> Outcome {
        self.with_go(&format!(
            r#"HERE=$PWD; test -d "a module" || cp -r "$REPO/tests/go" "a module"
               cd "a module"; {script}"#
        ))
    }

    /// Leaves `./go` in the sandbox, which is the real one but for its version.
    fn write_go_that_claims(&self, version: &str) {
        let script = format!(
            r#"#!/bin/sh
               test "$1" = env || exec "$REAL_GO" "$@"
               "$REAL_GO" "$@" | sed '1s/.*/{version}/'"#
        );
        self.write("go", script);
        self.sh("chmod +x go").is_silent();
    }
}

const WITH_FALSE_GO: &str = r#"REAL_GO=$DEADHEAT_GO DEADHEAT_GO="$HERE/go""#;

fn a_race_fails_its_own_test(sandbox: &Sandbox) {
    let outcome = sandbox.in_module("deadheat go test -vet=off -v .");
    outcome.exits(1).prints(HEADING).prints(IN_TALLY);
    for verdict in [
        "FAIL: TestAtOnce",
        "PASS: TestInTurn",
        "FAIL: TestSameLinesFirst",
        "FAIL: TestSameLinesAgain",
    ] {
        outcome.prints(verdict);
    }
}

fn each_linker_makes_a_program_that_runs_alone(sandbox: &Sandbox) {
    for flags in ["-linkmode=internal -s -w", "-linkmode=external -w"] {
        let build = format!("deadheat go build -ldflags='{flags}' ./cmd/count");
        sandbox.in_module(&build).is_silent();
        for run in ["env -i ./count", "deadheat run ./count"] {
            let outcome = sandbox.in_module(run);
            outcome.exits(FOUND).says(HEADING).names(IN_TALLY);
            outcome.says("Found 1 data race(s)");
        }
    }
}

fn a_program_gets_its_arguments_and_gives_its_status(sandbox: &Sandbox) {
    let clean = "deadheat go run -tags none ./cmd/count -toolexec 'a b'";
    sandbox.in_module(clean).is_silent().prints("-toolexec|a b");
    let racy = sandbox.in_module("deadheat go run -C cmd/count .");
    racy.exits(FOUND).names(IN_TALLY);
    let file = sandbox.in_module("deadheat run --exitcode 9 cmd/count/main.go");
    file.exits(9).names(IN_TALLY);
    let broken = "echo 'package main; func main() { oops }' >../bad.go; deadheat go run ../bad.go";
    sandbox.in_module(broken).exits(1).says("undefined: oops");
}

fn gorace_is_read(sandbox: &Sandbox) {
    sandbox.in_module("deadheat go build ./cmd/count").exits(0);
    let run = |variables: &str| sandbox.in_module(&format!("{variables} ./count"));
    run("GORACE='exitcode=13 history_size=7 strip_path_prefix=module/'")
        .exits(13)
        .says(&format!("      {IN_TALLY} +0x"));
    run("GORACE=exitcode=13 DEADHEAT_OPTIONS=exitcode=14").exits(14);
    run("GORACE=halt_on_error=1")
        .exits(FOUND)
        .never_says("Found");
    run("GORACE=log_path=log").exits(FOUND).never_says(HEADING);
    sandbox.in_module("cat log.*").prints(HEADING);
    run("DEADHEAT_OPTIONS=format=deadheat")
        .exits(FOUND)
        .says("*total++");
    run("GORACE=exitcode=many").is_refused(&["GORACE", "exitcode"]);
    run("DEADHEAT_OPTIONS=mode=hybrid").is_refused(&["does not tell locks"]);
}

fn suppressions_and_findings_reach_the_tests(sandbox: &Sandbox) {
    // Go runs the tests in the package's folder, and the paths start from another.
    let test = |options: &str| {
        let command = "deadheat go test -vet=off -run AtOnce example.test/tally";
        sandbox.in_module(&format!("cd cmd; DEADHEAT_OPTIONS={options} {command}"))
    };
    sandbox.write("known", "race:tally.add\n");
    test("suppressions=../../known").is_silent().prints("ok");
    test("findings=found").exits(1).prints(HEADING);
    let report = sandbox.in_module("deadheat report cmd/found");
    report.prints(IN_TALLY);
    test("suppressions=known").is_refused(&["cmd/known does not exist"]);
}

fn what_cannot_be_checked_is_refused(sandbox: &Sandbox) {
    sandbox.write_go_that_claims("go1.18.10");
    let no_go = "mkdir bin; ln -s $(command -v deadheat) bin; DEADHEAT_GO= PATH=$PWD/bin";
    for (before, after, causes) in [
        (no_go, "", &["cannot find go", "install"][..]),
        ("DEADHEAT_GO=nowhere", "", &["DEADHEAT_GO", "nowhere"]),
        (WITH_FALSE_GO, "", &["go1.18.10", "use Go 1.19 to"]),
        ("GOARCH=arm64", "", &["linux/arm64"]),
        ("CC=no-cc", "", &["cgo", "no-cc"]),
        ("GOFLAGS=-toolexec=env", "", &["GOFLAGS", "-toolexec"]),
        ("", "-toolexec env", &["-toolexec"]),
        ("", "-race=false", &["unchecked"]),
        ("", "-compiler gccgo", &["gccgo", "unchecked"]),
        (
            "DEADHEAT_OPTIONS=mode=predict",
            "",
            &["does not tell locks"],
        ),
        ("DEADHEAT_OPTIONS=sampling=3", "", &["sampling does not"]),
        ("DEADHEAT_OPTIONS=seed=1", "", &["schedules its goroutines"]),
    ] {
        let script = format!("{before} deadheat go build {after} ./cmd/count");
        sandbox.in_module(&script).is_refused(causes);
    }
    let hunt = sandbox.in_module("deadheat hunt cmd/count/main.go");
    hunt.exits(2).says("schedules its goroutines");
}

fn an_unknown_version_is_announced(sandbox: &Sandbox) {
    sandbox.write_go_that_claims("go1.99.0");
    let outcome = sandbox.in_module(&format!("{WITH_FALSE_GO} deadheat go run ./cmd/count"));
    outcome
        .exits(FOUND)
        .says("go1.99.0")
        .says("not been tested");
}

fn a_runtime_that_has_changed_is_refused(sandbox: &Sandbox) {
    let script = r#"
        source=$("$DEADHEAT_GO" env GOROOT)/src/runtime/mcache.go
        sed 's/refill(spc spanClass)/refill(spc spanClass, more ...int)/' "$source" >../mcache.go
        printf '{"Replace": {"%s": "%s"}}' "$source" "$HERE/mcache.go" >../overlay
        deadheat go build -overlay ../overlay ./cmd/count"#;
    let outcome = sandbox.in_module(script);
    outcome.exits(1).says("not supported").says("mcache.go");
}

/// Both builds share Go's cache.
fn the_stock_build_stays_apart(sandbox: &Sandbox) {
    sandbox.write("empty.go", "package main\nfunc main() {}\n");
    let build = r#"deadheat go build -o ours empty.go; "$DEADHEAT_GO" build -race -o stock empty.go
                   deadheat go build -o again empty.go; cmp ours again"#;
    sandbox.with_go(build).is_silent();
    let options = "DEADHEAT_OPTIONS=mode=hybrid GORACE=atexit_sleep_ms=0";
    sandbox.sh(&format!("{options} ./ours")).exits(2);
    sandbox.sh(&format!("{options} ./stock")).is_silent();
    let refusal = sandbox.sh("deadheat run ./stock");
    refusal.is_refused(&["not built with `deadheat go`"]);
}

fn doctor_tries_go(sandbox: &Sandbox) {
    let few =
        "mkdir bin; for name in deadheat as ld gcc g++; do ln -s $(command -v $name) bin; done";
    let found = sandbox.with_go(&format!("{few}; PATH=$PWD/bin deadheat doctor"));
    found.exits(0).prints("ok      Go   found a planted race");
    let missing = sandbox.sh("unset DEADHEAT_GO; PATH=$PWD/bin deadheat doctor");
    missing.exits(0).prints("apt-get install golang-go");
}
