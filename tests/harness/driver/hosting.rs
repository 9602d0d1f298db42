//! `deadheat run` on programs that have no runtime of ours.

use super::{BOTH, ONE};
use crate::sandbox::{FOUND, Sandbox};

tests! {
    BOTH => [a_plain_program_loads_a_checked_library],
    ONE => [
        a_program_linked_with_libtsan, the_older_name_of_libtsan, libtsan_leaves_libc_up_to_date,
        a_plain_program_links_a_checked_library, a_script_cannot_hide_a_finding,
        a_script_starts_a_program_with_its_own_runtime, a_run_with_no_checked_code_fails,
        relative_paths_hold_in_other_folders, a_host_gets_our_signals, a_cache_that_cannot_be_named_in_ld_preload, a_python_extension,
    ],
}

const LIBRARY_AND_LOADER: &str =
    "deadheat cc -O2 -shared -fPIC tally.c -o libtally.so; gcc loader.c -o loader\n";

fn a_program_linked_with_libtsan(sandbox: &Sandbox) {
    sandbox
        .sh("gcc -g -fsanitize=thread main.c tally.c -o main; deadheat run ./main")
        .finds_the_race()
        .says("WARNING: ThreadSanitizer: data race");
    sandbox
        .sh("deadheat run --findings found sh -c ./main || cat found/*")
        .prints("tally.c");
}

fn the_older_name_of_libtsan(sandbox: &Sandbox) {
    let script = "gcc -g -fsanitize=thread main.c tally.c -o main
        sed -i 's/libtsan[.]so[.]2/libtsan.so.0/' main; deadheat run ./main";
    sandbox.sh(script).finds_the_race();
}

/// The oldest `realpath` takes no null buffer, and at the link libtsan answers for `lgamma` and `atexit`.
fn libtsan_leaves_libc_up_to_date(sandbox: &Sandbox) {
    sandbox.write(
        "path.c",
        "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
         static void leave(void) { puts(\"left\"); }\n\
         int main(int n, char **v) { return atexit(leave) || !realpath(v[0], NULL) || lgamma(n) != 0; }\n",
    );
    sandbox
        .sh("gcc -fsanitize=thread path.c -Wl,--as-needed -lm -o path; deadheat run ./path")
        .is_silent()
        .prints("left");
}

fn a_plain_program_loads_a_checked_library(sandbox: &Sandbox) {
    sandbox
        .sh(&format!("{LIBRARY_AND_LOADER}deadheat run ./loader"))
        .finds_the_race();
}

fn a_plain_program_links_a_checked_library(sandbox: &Sandbox) {
    let script = "deadheat cc -shared -fPIC tally.c -o libtally.so
        gcc -no-pie main.c ./libtally.so -Wl,--allow-shlib-undefined -o main; deadheat run ./main";
    sandbox.sh(script).finds_the_race();
}

fn a_script_cannot_hide_a_finding(sandbox: &Sandbox) {
    sandbox.write("script", "#!/bin/sh\n./loader | cat\nexit 3\n");
    sandbox
        .sh(&format!(
            "{LIBRARY_AND_LOADER}chmod +x script; deadheat run ./script"
        ))
        .finds_the_race();
    sandbox.sh("deadheat run --exitcode 0 ./script").exits(3);
    sandbox
        .sh("deadheat run sh -c 'deadheat run ./script; true'")
        .finds_the_race();
}

fn a_script_starts_a_program_with_its_own_runtime(sandbox: &Sandbox) {
    let outcome =
        sandbox.sh("deadheat cc main.c tally.c -o main; deadheat run sh -c './main; true'");
    let reports = outcome.stderr.matches("deadheat: data race on").count();
    outcome.finds_the_race().require(reports == 1, "one report");
    sandbox
        .sh("deadheat cc echo.c -o echo; deadheat run sh -c './echo a b'")
        .exits(2)
        .prints("[a][b]")
        .never_says("deadheat");
}

fn a_run_with_no_checked_code_fails(sandbox: &Sandbox) {
    let plain =
        "gcc -shared -fPIC tally.c -o libtally.so; gcc loader.c -o loader; deadheat run ./loader";
    let only_linked = "gcc -c echo.c; gcc -fsanitize=thread echo.o -o echo; deadheat run ./echo";
    for script in ["deadheat run sh -c 'ls | sort'", plain, only_linked] {
        let script = format!("export DEADHEAT_OPTIONS=translate=never; {script}");
        sandbox.sh(&script).is_refused(&["nothing was checked"]);
    }
}

fn relative_paths_hold_in_other_folders(sandbox: &Sandbox) {
    sandbox.write("known", "race:tally_bump\n");
    let run = "deadheat run --suppressions known sh -c './loader; cd /; ls'";
    sandbox
        .sh(&format!("{LIBRARY_AND_LOADER}{run}"))
        .is_silent();
}

fn a_host_gets_our_signals(sandbox: &Sandbox) {
    let script = "deadheat cc echo.c -o echo; mkfifo out
        deadheat run sh -c 'exec ./echo wait' >out & read line <out; kill -TERM $!; wait $!";
    sandbox.sh(script).exits(128 + 15);
}

fn a_cache_that_cannot_be_named_in_ld_preload(sandbox: &Sandbox) {
    let run = "XDG_CACHE_HOME=\"$PWD/a b:c\" deadheat run sh -c ./loader";
    sandbox
        .sh(&format!("{LIBRARY_AND_LOADER}{run}"))
        .finds_the_race();
}

fn a_python_extension(sandbox: &Sandbox) {
    let program = "import concurrent.futures, multiprocessing, subprocess, sys, extension
def in_threads(name, times):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: getattr(extension, name)(), range(times)))
sys.setswitchinterval(1e-5)
in_threads('bump', 500)
print(extension.bump(), subprocess.check_output(['echo', 'child']))
child = multiprocessing.Process(target=in_threads, args=(sys.argv[1], 2))
child.start()
child.join()
";
    sandbox.write("program.py", program);
    let build = "deadheat cc -shared -fPIC $(/usr/bin/python3-config --includes) extension.c";
    let run = "deadheat run /usr/bin/python3 program.py";
    sandbox
        .sh(&format!("{build} -o extension.so; {run} bump"))
        .is_silent()
        .prints("501 b'child");
    sandbox
        .sh(&format!("{run} bump_unlocked"))
        .exits(FOUND)
        .names("extension.c:10");
}
