//! What a user of ThreadSanitizer brings along: flags, log parsers, hooks and debugger habits.

use super::{BOTH, ONE};
use crate::sandbox::{FOUND, Sandbox};

tests! {
    BOTH => [the_text_is_thread_sanitizers, hooks_hear_and_may_ask],
    ONE => [flags_shape_the_run, logs_go_where_they_are_sent, ctest_counts_findings, gdb_stops_at_a_finding],
}

impl Sandbox {
    /// Builds `./faults` from `tests/switching`, with `more` on the command line.
    pub(super) fn build_faults(&self, more: &str) {
        let build = "deadheat cc -g -O1 -I$REPO/tests/programs faults.c -o faults";
        self.sh(&format!("cp $REPO/tests/switching/*.c .; {build} {more}"))
            .is_silent();
    }
}

/// Keeps the shape of the text: each run of digits, in any base, becomes `N`.
const NO_NUMBERS: &str = r"sed -E 's/0x[0-9a-f]+/N/g; s/(pid=|tid=|\.c:|\.h:)[0-9:]+/\1N/g; s/running|finished/STATE/; s,/.*/,,'";

const RACE: &str = "\
==================
WARNING: ThreadSanitizer: data race (pid=N)
  Write of size 4 at N by thread T2:
    #0 store faults.c:N (faults+N)
    #1 known_path faults.c:N (faults+N)
    #2 one_path faults.c:N (faults+N)

  Previous write of size 4 at N by thread T1:
    #0 store faults.c:N (faults+N)
    #1 known_path faults.c:N (faults+N)
    #2 one_path faults.c:N (faults+N)

  Location is global 'counter' of size 4 at N (faults+N)

  Thread T2 (tid=N, STATE) created by main thread at:
    #0 pthread_create <null> (faults+N)
";

fn the_text_is_thread_sanitizers(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let text = |fault: &str| {
        sandbox.sh(&format!(
            "TSAN_OPTIONS=second_deadlock_stack=1 ./faults {fault} 2>&1 | {NO_NUMBERS}"
        ))
    };
    text("race")
        .prints(RACE)
        .prints("\nSUMMARY: ThreadSanitizer: data race faults.c:N in store\n==================\n")
        .prints("\nThreadSanitizer: reported 1 warnings\n");
    text("deadlock")
        .prints("ThreadSanitizer: lock-order-inversion (potential deadlock) (pid=N)\n")
        .prints("  Cycle in lock order graph: M0 (N) => M1 (N) => M0\n\n")
        .prints("  Mutex M1 acquired here while holding mutex M0 in thread T")
        .prints(
            "  Mutex M0 previously acquired by the same thread here:\n    #0 pthread_mutex_lock",
        );
    text("mutex")
        .prints("unlock of an unlocked mutex (or by a wrong thread) (pid=N)\n    #0 pthread_mutex_unlock")
        .prints("  Location is global 'first_lock' of size 40")
        .prints("  Mutex M0 (N) created at:\n");
    text("thread")
        .prints("thread leak (pid=N)\n  Thread T1 (tid=N, STATE) created by main thread at:\n");
    text("signal").prints(
        "signal handler spoils errno (pid=N)\n  Signal 10 handler invoked at:\n    #0 spoiler",
    );
}

fn hooks_hear_and_may_ask(sandbox: &Sandbox) {
    sandbox.build_faults("hooks.c");
    sandbox
        .sh("./faults paths")
        .exits(7)
        .prints("initialised\nheap of 24 starts 1 by T0 of pid 1 in ask_around\n")
        .prints("global coun of 4\ncounter:6 holds 12345\n")
        .prints("took SUMMARY: ThreadSanitizer: data race")
        .prints("data-race: current 1, 2 accesses, 1 places, 2 threads\n")
        .prints("T2 size 4 writes 1 atomic 0 on counter 1 in store\nT1 size 4")
        .prints("place global is counter 1\nT2 by T0 is this one 1\n")
        .prints("finalised with 1\ndying\n")
        .says("#0 __sanitizer_print_stack_trace")
        .says("#1 ask_around")
        .never_says("SUMMARY");
    sandbox.sh("FORGIVE=1 ./faults").exits(0);
    sandbox.sh("TSAN_OPTIONS=exitcode=8 ./faults").exits(8);
    let logged = sandbox.sh("REPORT_PATH=log ./faults || cat log.*");
    logged.is_silent().prints("WARNING: ThreadSanitizer");
}

fn flags_shape_the_run(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let run = |flags: &str, fault: &str| {
        sandbox.sh(&format!("TSAN_OPTIONS=\"{flags}\" exec ./faults {fault}"))
    };
    for (flag, fault) in [
        ("report_bugs=0", "race"),
        ("report_atomic_races=0", "atomic"),
        ("force_seq_cst_atomics=1", "relaxed"),
        ("ignore_interceptors_accesses=1", "library"),
        ("detect_deadlocks=0", "deadlock"),
        ("report_mutex_bugs=0", "mutex"),
        ("report_thread_leaks=0", "thread"),
        ("report_signal_unsafe=0", "signal"),
    ] {
        run("", fault).exits(FOUND).says("deadheat: 1 finding");
        run(flag, fault).is_silent();
    }
    run("exitcode=0", "race fails").exits(1).says("data race");
    let halted = run("halt_on_error=1", "race");
    halted
        .exits(FOUND)
        .require(halted.stdout.is_empty(), "an early end");
    run("abort_on_error=1:atexit_sleep_ms=1", "race")
        .exits(-6)
        .prints("the end");
    run("history_size=7", "paths").says("reported 1 warnings");
    run("suppress_equal_stacks=0", "paths").says("reported 2 warnings");
    run("symbolize=0 print_summary=0", "race")
        .says("#0 <null> <null> (faults+0x")
        .never_says("SUMMARY");
    run(
        "stack_trace_format='[%n] %F %S' symbolize_vs_style=1 strip_path_prefix=$PWD/",
        "race",
    )
    .says("\n[1] in known_path faults.c(11,3)\n");
    run("format=deadheat", "race").says("deadheat: data race on `counter`");
    run("verbosity=1,history_size=7,nonsense=1,help=1", "none")
        .exits(0)
        .says("\thalt_on_error\n")
        .says("history_size has no effect. Every access")
        .says("nonsense has no effect. ThreadSanitizer has no such flag");
    run("history_size=7", "crash").exits(-11);
    run("handle_segv=1", "crash")
        .exits(FOUND)
        .says("ERROR: ThreadSanitizer: SEGV on unknown address 0x000000000000")
        .says("#0 crash");
    sandbox.write("faults.flags", "# ours\r\nexitcode=9\r\n");
    run("include_if_exists=none:include=%d/%b.flags", "race").exits(9);
    sandbox.write("wrong.flags", "exitcode=9\n\nhalt_on_error=maybe\n");
    run("include=wrong.flags", "race").is_refused(&["wrong.flags:3: ", "maybe"]);
    run("include=none", "race").is_refused(&["options file none", "does not exist"]);
}

fn logs_go_where_they_are_sent(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let flags = "log_path=logs/run:log_exe_name=1:log_suffix=.txt";
    let script = format!("TSAN_OPTIONS={flags} ./faults & wait $! || cat logs/run.faults.$!.txt");
    sandbox
        .sh(&script)
        .is_silent()
        .prints("reported 1 warnings");
    sandbox
        .sh("TSAN_OPTIONS=log_path=quiet ./faults none; test ! -e quiet.*")
        .is_silent();
    sandbox
        .sh("TSAN_OPTIONS=log_path=stdout ./faults")
        .prints("data race")
        .never_says("race");
    sandbox
        .sh("TSAN_OPTIONS=log_path=faults.c/log ./faults")
        .exits(FOUND)
        .says("cannot write the log")
        .says("WARNING: ThreadSanitizer: data race");
}

fn ctest_counts_findings(sandbox: &Sandbox) {
    let script =
        "CC=deadheat-cc cmake -S $REPO/tests/switching -B build -DMEMORYCHECK_TYPE=ThreadSanitizer
        cmake --build build; cd build; ctest -T MemCheck";
    sandbox
        .sh(script)
        .prints("data race - 1\n")
        .prints("unlock of an unlocked mutex (or by a wrong thread) - 1\n");
}

fn gdb_stops_at_a_finding(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let commands = "-ex 'break __deadheat_on_finding' -ex run -ex 'x/s $rdi' -ex backtrace";
    sandbox
        .sh(&format!(
            "gdb -nx -batch -iex 'set debuginfod enabled off' {commands} ./faults"
        ))
        .prints("Breakpoint 1, ")
        .prints("\"data_race\"")
        .prints(" in known_path ");
}
