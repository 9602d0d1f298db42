//! `deadheat run`, and options.

use super::{BOTH, ONE};
use crate::sandbox::{FOUND, Sandbox};

tests! {
    BOTH => [a_source_file_leaves_nothing_behind, a_cxx_source_file_takes_flags],
    ONE => [
        arguments_input_and_status_pass_through, signals_pass_through,
        an_interrupted_build_leaves_nothing_behind, a_compile_error_is_the_compilers,
        a_program_is_found_on_path, flags_outrank_variables, a_built_program_needs_no_deadheat,
    ],
}

const WITH_OWN_TMPDIR: &str = "mkdir tmp; export TMPDIR=$PWD/tmp\n";

fn a_source_file_leaves_nothing_behind(sandbox: &Sandbox) {
    let outcome = sandbox.sh(&format!(
        "{WITH_OWN_TMPDIR}mkdir here; cd here; deadheat run $REPO/examples/bank.c"
    ));
    outcome
        .exits(FOUND)
        .prints("balance: ")
        .names("bank.c:11")
        .names("bank.c:18");
    sandbox.sh("rmdir tmp here").is_silent();
}

fn a_cxx_source_file_takes_flags(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat cc -c tally.c; deadheat run --cflags '-O1 tally.o' threads.cc")
        .finds_the_race();
}

fn arguments_input_and_status_pass_through(sandbox: &Sandbox) {
    let outcome = sandbox.sh("echo input | deadheat run echo.c --exitcode=9 -- 'a b' --help");
    outcome
        .exits(4)
        .prints("[--exitcode=9][--][a b][--help]input");
}

fn signals_pass_through(sandbox: &Sandbox) {
    let script =
        "mkfifo out; deadheat run echo.c wait >out & read line <out; kill -TERM $!; wait $!";
    sandbox.sh(script).exits(128 + 15);
}

fn an_interrupted_build_leaves_nothing_behind(sandbox: &Sandbox) {
    // The compiler waits on the pipe until the signal has been sent.
    sandbox.write(
        "slow.c",
        "#include \"pipe.h\"\nint main(void) { return 0; }\n",
    );
    let script =
        "mkfifo pipe.h; deadheat run slow.c & exec 3>pipe.h; kill -TERM $!; exec 3>&-; wait $!";
    sandbox
        .sh(&format!("{WITH_OWN_TMPDIR}{script}"))
        .exits(128 + 15);
    sandbox.sh("rmdir tmp").is_silent();
}

fn a_compile_error_is_the_compilers(sandbox: &Sandbox) {
    sandbox.write("error.c", "int broken(\n");
    sandbox
        .sh(&format!("{WITH_OWN_TMPDIR}deadheat run error.c"))
        .exits(1)
        .says("error.c:1");
    sandbox.sh("rmdir tmp").is_silent();
}

fn a_program_is_found_on_path(sandbox: &Sandbox) {
    let script =
        "mkdir bin; deadheat cc main.c tally.c -o bin/racy; PATH=$PWD/bin:$PATH; deadheat run racy";
    sandbox.sh(script).finds_the_race();
}

fn flags_outrank_variables(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program("deadheat cc main.c tally.c -o main");
    let tsan = "export TSAN_OPTIONS=history_size=7:exitcode=3";
    sandbox.sh(&format!("{tsan}; ./main")).exits(3);
    sandbox
        .sh(&format!("{tsan} DEADHEAT_OPTIONS=exitcode=4; ./main"))
        .exits(4);
    let run = "deadheat run --exitcode 5 --halt-on-error --findings 'a folder: mine' ./main";
    sandbox
        .sh(&format!("{tsan} DEADHEAT_OPTIONS=exitcode=4; {run}"))
        .exits(5);
    sandbox
        .sh("cat 'a folder: mine'/*")
        .is_silent()
        .prints("tally.c");
}

fn a_built_program_needs_no_deadheat(sandbox: &Sandbox) {
    let script =
        "XDG_CACHE_HOME=$PWD/cache deadheat cc main.c tally.c -o main; rm -r cache; env -i ./main";
    sandbox.sh(script).finds_the_race();
}
