//! Each mistake gets one line that names its cause.

use super::{BOTH, ONE};
use crate::sandbox::Sandbox;

tests! {
    BOTH => [builds_that_cannot_be_checked],
    ONE => [
        a_missing_file, a_missing_compiler, a_mistaken_flag, a_program_with_no_checks,
        mistaken_options, an_unwritable_findings_folder, too_little_address_space,
        a_response_file_that_includes_itself,
    ],
}

fn builds_that_cannot_be_checked(sandbox: &Sandbox) {
    for flag in [
        "-static",
        "-static-pie",
        "-m32",
        "-fsanitize=address",
        "--target=aarch64-linux-gnu",
    ] {
        sandbox
            .sh(&format!("deadheat cc {flag} main.c tally.c"))
            .is_refused(&[flag]);
    }
}

fn a_missing_file(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat run absent.c")
        .is_refused(&["absent.c", "No such file"]);
    sandbox
        .sh("deadheat run absent")
        .is_refused(&["absent", "no such"]);
    sandbox
        .sh("deadheat run Makefile")
        .is_refused(&["Makefile", "neither"]);
    sandbox
        .sh(r#"deadheat run "$(printf 'a\033[2Jb')""#)
        .is_refused(&["a\\u{1b}[2Jb"]);
}

fn a_missing_compiler(sandbox: &Sandbox) {
    sandbox
        .sh("DEADHEAT_CC=clang-99 deadheat cc main.c")
        .is_refused(&["DEADHEAT_CC=clang-99", "no such"]);
    sandbox
        .sh("DEADHEAT_CC=true deadheat cc main.c")
        .is_refused(&["neither clang nor GCC"]);
    let script = "deadheat=$(command -v deadheat); DEADHEAT_CC= PATH=/nowhere $deadheat run echo.c";
    sandbox.sh(script).is_refused(&["no C compiler"]);
    sandbox
        .sh("DEADHEAT_PATH=tuned deadheat cc main.c")
        .is_refused(&["needs clang"]);
}

fn a_mistaken_flag(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat cc --deadheat-samplng main.c")
        .is_refused(&["nearest is --deadheat-sampling"]);
    sandbox
        .sh("deadheat cc --deadheat-optimisations=fast main.c")
        .is_refused(&["\"fast\"", "none"]);
    sandbox
        .sh("DEADHEAT_PATH=quick deadheat cc main.c")
        .is_refused(&["\"quick\"", "portable"]);
    sandbox
        .sh("deadheat run --exitcod=1 echo.c")
        .exits(2)
        .says("--exitcode");
    sandbox
        .sh("deadheat run --sampling=32 echo.c")
        .is_refused(&["\"32\"", "0 to 31"]);
}

fn a_program_with_no_checks(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat run --translate=never touch ran")
        .is_refused(&["no instrumentation", "deadheat cc"]);
    assert!(!sandbox.path("ran").exists());
    sandbox
        .sh("clang-22 -fsanitize=thread echo.c; deadheat run ./a.out")
        .is_refused(&["not linked with Deadheat"]);
}

fn mistaken_options(sandbox: &Sandbox) {
    sandbox.sh("deadheat cc echo.c -o echo").is_silent();
    for program in ["./echo", "deadheat run echo.c"] {
        let outcome = sandbox.sh(&format!("DEADHEAT_OPTIONS=halt_on_eror=1 {program}"));
        outcome.is_refused(&["\"halt_on_eror\"", "\"halt_on_error\""]);
        let outcome = sandbox.sh(&format!("TSAN_OPTIONS=color=blue {program}"));
        outcome.is_refused(&["TSAN_OPTIONS", "\"blue\"", "auto, always or never"]);
    }
}

fn an_unwritable_findings_folder(sandbox: &Sandbox) {
    // Not even root can write in either.
    for folder in ["Makefile/inside", "/proc"] {
        let outcome = sandbox.sh(&format!("deadheat run --findings {folder} echo.c"));
        outcome
            .require(outcome.stdout.is_empty(), "no run")
            .is_refused(&[folder]);
    }
}

fn too_little_address_space(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat cc echo.c -o echo; ulimit -v 65536; ./echo")
        .is_refused(&["address space"]);
}

fn a_response_file_that_includes_itself(sandbox: &Sandbox) {
    sandbox
        .sh("echo @loop >loop; deadheat cc @loop")
        .is_refused(&["@loop includes itself"]);
}
