//! `cargo deadheat`, on the projects in `tests/cargo`, and `deadheat run` on a Rust file.

use crate::sandbox::{CLANG_22, FOUND, GCC, Outcome, RUSTC, Sandbox};

tests! {
    &[RUSTC] => [
        a_workspace_runs_apart_from_its_plain_build, a_race_fails_its_own_test, nextest_fails_the_test,
        doc_tests_are_checked, profiles_are_followed, the_users_configuration_holds,
        libraries_for_c_are_checked, annotations_work_and_vanish, popular_libraries_are_understood,
        what_cannot_be_checked_is_refused, a_single_file_needs_no_cargo, doctor_tries_rust,
    ],
    &[CLANG_22, GCC] => [a_race_across_ffi_is_found],
}

/// The racing line of the workspace.
const IN_TALLY: &str = "lib.rs:15";
const RACY_TEST: &str = "adding::b_second_has_a_long_name_and_a_race";
const CHECKED: &str = "target/deadheat/x86_64-unknown-linux-gnu";

impl Sandbox {
    /// Runs `script` in a copy of the workspace.
    fn in_workspace(&self, script: &str) -> Outcome {
        self.prepare_rust();
        self.sh(&format!(
            r#"test -d "a workspace" || cp -r "$REPO/tests/cargo/workspace" "a workspace"
               cd "a workspace"; {script}"#
        ))
    }

    /// Runs `cargo deadheat` on a project where it lies.
    fn on_project(&self, project: &str, words: &str) -> Outcome {
        self.prepare_rust();
        self.sh(&format!(
            r#"export CARGO_TARGET_DIR=$PWD/target; cd "$REPO/tests/cargo/{project}"; cargo {words}"#
        ))
    }
}

fn a_workspace_runs_apart_from_its_plain_build(sandbox: &Sandbox) {
    let clean = sandbox.in_workspace("cargo deadheat run -q -- --target x");
    clean
        .is_silent()
        .prints(r#"built ["--target", "x"] checked=true"#);
    sandbox
        .in_workspace("cargo run -q --features racy")
        .is_silent()
        .prints("checked=false");
    let racy = sandbox.in_workspace("cargo deadheat run -q --features racy");
    racy.exits(FOUND).names(IN_TALLY).says("in app::Tally::add");

    let again = sandbox.in_workspace("cargo deadheat build --features racy");
    again.exits(0).never_says("Compiling");
    sandbox
        .in_workspace(&format!("{CHECKED}/debug/app"))
        .exits(FOUND);

    // Cargo knows that the code depends on the checks, as it must after an upgrade of Deadheat.
    let plain = "cargo build -v --features racy --target x86_64-unknown-linux-gnu --target-dir target/deadheat";
    sandbox
        .in_workspace(plain)
        .exits(0)
        .says("CARGO_DEADHEAT_CHECKS changed");
}

fn a_race_fails_its_own_test(sandbox: &Sandbox) {
    for threads in [1, 4] {
        let test = format!("cargo deadheat test --test tally -- --test-threads={threads}");
        let outcome = sandbox.in_workspace(&test);
        outcome
            .exits(FOUND)
            .names(IN_TALLY)
            .prints("3 passed; 2 failed");
        outcome.prints(&format!(
            "---- {RACY_TEST} stdout ----\ndeadheat: data race"
        ));
        outcome
            .says("In the test adding::e_fifth_races_and_panics:\ndeadheat: data race")
            .prints("e_fifth_races_and_panics - should panic ... FAILED");
    }
    sandbox
        .in_workspace("cargo deadheat test --test tally orderly")
        .exits(0)
        .prints("2 passed");
    let tolerant =
        "DEADHEAT_OPTIONS=exitcode=0 cargo deadheat test --test tally -- --test-threads=2";
    sandbox
        .in_workspace(tolerant)
        .exits(0)
        .says(&format!("\"{RACY_TEST}\""));
}

fn nextest_fails_the_test(sandbox: &Sandbox) {
    let outcome = sandbox.in_workspace("cargo deadheat nextest run --no-fail-fast --color=never");
    outcome
        .exits(100)
        .names(IN_TALLY)
        .says("3 passed, 2 failed");
    let is_named = |line: &str| line.contains("FAIL") && line.ends_with(RACY_TEST);
    outcome.require(outcome.stderr.lines().any(is_named), "the test's name");
}

fn doc_tests_are_checked(sandbox: &Sandbox) {
    let outcome = sandbox.in_workspace("cargo deadheat test --doc --no-fail-fast -p app -p macros");
    outcome
        .require(outcome.status != 0, "a failure")
        .prints(IN_TALLY);
    outcome
        .prints("Tally::add_twice (line 18) ... FAILED")
        .prints("2 passed; 1 failed");
    outcome.says("macros is a procedural macro, so its own tests run unchecked");

    // rustdoc takes any failure for the panic, and hides the report.
    let hidden = sandbox.in_workspace("cargo deadheat test --doc give_up");
    hidden
        .exits(FOUND)
        .says("data race on `app::give_up::TRIES`");
}

fn profiles_are_followed(sandbox: &Sandbox) {
    sandbox
        .in_workspace("cargo deadheat run -q --profile whole --features racy")
        .exits(FOUND)
        .names(IN_TALLY)
        .says("1 finding");
    let outcome = sandbox.in_workspace("cargo deadheat test --profile thin --test tally");
    outcome.exits(FOUND).prints("3 passed; 2 failed");
}

fn the_users_configuration_holds(sandbox: &Sandbox) {
    sandbox.write(
        "noting",
        "#!/bin/sh\necho \"$1\" >>\"$NOTES\"; exec \"$@\"\n",
    );
    sandbox.write(
        "my-linker",
        "#!/bin/sh\necho linked >>\"$NOTES\"; exec gcc \"$@\"\n",
    );
    let folder = sandbox.path("").display().to_string();
    let config = format!(
        "[build]\nrustc-wrapper = '{folder}noting'\ntarget-dir = 'out'\nbuild-dir = 'between'\n\
         [target.x86_64-unknown-linux-gnu]\nrustflags = ['--cfg', 'flagged']\n\
         linker = '{folder}my-linker'\nrunner = '{folder}noting'\n"
    );
    sandbox
        .sh("chmod +x noting my-linker; mkdir .cargo")
        .is_silent();
    sandbox.write(".cargo/config.toml", config);
    let run = format!("export NOTES={folder}notes; cargo deadheat run -q --features racy");
    sandbox
        .in_workspace(&run)
        .exits(FOUND)
        .prints("flagged=true");
    let notes = sandbox.sh("test ! -e between; grep -c linked notes; cat notes");
    notes
        .exits(0)
        .prints("/rustc\n")
        .prints("out/deadheat/x86_64-unknown-linux-gnu/debug/app\n");

    let by_variable = format!("export RUSTFLAGS='-Cprefer-dynamic -Clinker-plugin-lto'; {run}");
    let outcome = sandbox.in_workspace(&by_variable);
    outcome.exits(FOUND).names(IN_TALLY).prints("flagged=false");
}

fn libraries_for_c_are_checked(sandbox: &Sandbox) {
    sandbox.write(
        "host.c",
        "void plugin_run(void);\nint main(void) { plugin_run(); }\n",
    );
    sandbox
        .in_workspace("cargo deadheat build -q -p plugin")
        .is_silent();
    for library in ["libplugin.so", "libplugin.a"] {
        let script = format!("deadheat cc ../host.c {CHECKED}/debug/{library} -o host; ./host");
        sandbox
            .in_workspace(&script)
            .exits(FOUND)
            .names(IN_TALLY)
            .says("1 finding");
    }
}

fn a_race_across_ffi_is_found(sandbox: &Sandbox) {
    let profile = if sandbox.toolchain == GCC {
        "dev"
    } else {
        "release"
    };
    let outcome = sandbox.on_project(
        "ffi",
        &format!("deadheat run -q --locked --profile {profile}"),
    );
    outcome.exits(FOUND).names("count.c:1").names("main.rs:11");
}

fn annotations_work_and_vanish(sandbox: &Sandbox) {
    let run = |words| sandbox.on_project("annotated", words);
    run("deadheat run -q --locked")
        .is_silent()
        .prints("enabled=true");
    run("deadheat run -q --locked bare")
        .exits(FOUND)
        .says("5 findings");
    run("run -q --locked").is_silent().prints("enabled=false");
    sandbox
        .sh("! nm target/debug/annotated | grep Annotate")
        .is_silent();
}

fn popular_libraries_are_understood(sandbox: &Sandbox) {
    let outcome = sandbox.on_project("libraries", "deadheat test --locked");
    outcome
        .exits(FOUND)
        .says("1 finding")
        .says("`libraries::racy::LAST`");
    outcome
        .prints("racy::on_a_pool ... FAILED")
        .prints("5 passed; 1 failed");
}

fn what_cannot_be_checked_is_refused(sandbox: &Sandbox) {
    for (words, cause) in [
        (
            "cargo deadheat test --target wasm32-wasip1",
            "wasm32-wasip1 is not supported",
        ),
        (
            "CARGO_BUILD_TARGET=i686-unknown-linux-gnu cargo deadheat run",
            "i686",
        ),
        ("RUSTC=no-rustc cargo deadheat run", "cannot find no-rustc"),
        (
            "cargo deadheat run --deadheat-samplng",
            "--deadheat-sampling",
        ),
        ("DEADHEAT_OPTIONS=exitcod=1 cargo deadheat run", "exitcode"),
    ] {
        sandbox.in_workspace(words).is_refused(&[cause]);
    }
    let outcome = sandbox.in_workspace("cargo deadheat publish");
    outcome.exits(2).says("unrecognized subcommand 'publish'");
    let outcome = sandbox.in_workspace("RUSTFLAGS=-Ctarget-feature=+crt-static cargo deadheat run");
    outcome.exits(101).says("-static");
    sandbox
        .sh("cargo deadheat test")
        .exits(101)
        .says("could not find `Cargo.toml`");
}

fn a_single_file_needs_no_cargo(sandbox: &Sandbox) {
    sandbox.prepare_rust();
    let source = "\u{feff}fn main() {\r\n println!(\"{:?}\", std::env::args().nth(1));\r\n}\r\n";
    sandbox.write("-an odd.name.rs", source);
    sandbox
        .sh("deadheat run -- '-an odd.name.rs' --word")
        .is_silent()
        .prints("--word");
    sandbox.write("broken.rs", "fn main() { missing() }");
    sandbox
        .sh("deadheat run broken.rs")
        .exits(1)
        .says("cannot find function");
    sandbox
        .sh("deadheat run absent.rs")
        .is_refused(&["cannot read absent.rs"]);

    sandbox.write(
        "old",
        "#!/bin/sh\nrustc \"$@\" | sed 's/^release: .*/release: 1.60.0/'\n",
    );
    let old = sandbox.sh("chmod +x old; RUSTC=./old deadheat run broken.rs");
    old.is_refused(&["too old", "rustup update"]);
}

fn doctor_tries_rust(sandbox: &Sandbox) {
    sandbox.prepare_rust();
    sandbox
        .sh("deadheat doctor")
        .is_silent()
        .prints("ok      Rust found a planted race");
    let without = sandbox.sh("RUSTC=no-rustc deadheat doctor");
    without
        .is_silent()
        .prints("cannot find no-rustc; install Rust with rustup");
}
