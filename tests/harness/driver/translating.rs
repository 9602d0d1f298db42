//! `deadheat run` on programs that were not rebuilt.

use super::{BOTH, ONE};
use crate::plain;
use crate::sandbox::{FOUND, Sandbox};

tests! {
    BOTH => [the_program_cannot_tell, atomics_are_told_from_plain_moves],
    ONE => [
        a_stripped_executable_at_a_fixed_address, a_library_that_is_loaded_later,
        the_prebuilt_library_of_a_checked_program, children_are_followed,
        what_cannot_be_translated_is_refused, an_ignore_file_leaves_code_out,
        openmp_orders_by_its_own_atomics, debians_compressors, debians_sort_and_git, debians_python,
    ],
}

const PLAIN: &str = "gcc -g -O2 main.c tally.c -o main";
const LIBRARY: &str = "gcc -g -O2 -shared -fPIC tally.c -o libtally.so; ";
/// Enough for each program to use its threads.
const INPUT: &str = "seq 200000 >numbers";

impl Sandbox {
    fn build_plainly(&self, source: &str) {
        let compiler = plain::compiler(self.toolchain, false);
        let source = format!(r#""$REPO"/tests/binary/{source}"#);
        self.sh(&format!("{compiler} -std=gnu++20 -g -O2 {source} -o main"))
            .is_silent();
    }

    /// The command has the same status and output, and is translated with no finding.
    fn runs_as_alone(&self, command: &str) {
        let alone = self.sh(&format!("{command} >alone"));
        let options = "--summary=always --log-path=log";
        let translated = self.sh(&format!(
            "rm -f log.*; deadheat run {options} {command} >translated"
        ));
        self.sh("cat log.*; test -s alone; cmp alone translated")
            .exits(0)
            .prints("no findings");
        translated.exits(alone.status);
    }
}

fn the_program_cannot_tell(sandbox: &Sandbox) {
    sandbox.build_plainly("unaware.cc");
    sandbox.runs_as_alone("./main");
}

fn atomics_are_told_from_plain_moves(sandbox: &Sandbox) {
    sandbox.build_plainly("ordered.cc");
    sandbox.runs_as_alone("./main");
    sandbox.sh("strip main").is_silent();
    sandbox.runs_as_alone("./main");
}

fn a_stripped_executable_at_a_fixed_address(sandbox: &Sandbox) {
    sandbox
        .sh("gcc -s -no-pie main.c tally.c -o main; deadheat run ./main")
        .exits(FOUND)
        .says("data race");
    sandbox.sh("deadheat run ./main correct").is_silent();
}

fn a_library_that_is_loaded_later(sandbox: &Sandbox) {
    sandbox
        .sh(&format!(
            "{LIBRARY}gcc -g loader.c -o loader; deadheat run ./loader"
        ))
        .finds_the_race()
        .names("loader.c:11");
}

fn the_prebuilt_library_of_a_checked_program(sandbox: &Sandbox) {
    let build = "deadheat cc -g main.c ./libtally.so -o main; ";
    sandbox
        .sh(&format!("{LIBRARY}{build}deadheat run ./main"))
        .is_silent();
    sandbox
        .sh("deadheat run --translate=always ./main")
        .finds_the_race();
    sandbox
        .sh("deadheat run --translate=always ./main correct")
        .is_silent();
}

fn children_are_followed(sandbox: &Sandbox) {
    sandbox
        .sh(&format!("{PLAIN}; deadheat run sh -c './main; true'"))
        .finds_the_race();
    sandbox
        .sh("deadheat run --translate-children=off sh -c './main; true'")
        .is_silent();
    sandbox
        .sh("deadheat run --translate-children=off ./main")
        .finds_the_race();
    sandbox
        .sh("deadheat run env -i ./main")
        .says(r#""./main" is not translated, since its environment lacks"#);
}

fn what_cannot_be_translated_is_refused(sandbox: &Sandbox) {
    sandbox
        .sh("gcc -static main.c tally.c -o main; deadheat run ./main")
        .is_refused(&["linked statically"]);
    sandbox
        .sh("deadheat run sh -c ./main")
        .says(r#""./main" is not translated, since it is linked statically"#);
}

fn an_ignore_file_leaves_code_out(sandbox: &Sandbox) {
    sandbox.sh(PLAIN).is_silent();
    for line in ["obj:*/main", "src:*/tally.c", "fun:tally_bump"] {
        sandbox.write("ignored", line);
        sandbox
            .sh("deadheat run --ignore ignored ./main")
            .is_silent();
    }
}

fn openmp_orders_by_its_own_atomics(sandbox: &Sandbox) {
    sandbox.build_plainly("openmp.cc -fopenmp");
    sandbox.runs_as_alone("./main");
    sandbox
        .sh("deadheat run ./main racing")
        .exits(FOUND)
        .names("openmp.cc:29");
}

fn debians_compressors(sandbox: &Sandbox) {
    sandbox.sh(INPUT).is_silent();
    for command in [
        "pigz -1 -p2",
        "pbzip2 -b3 -p2",
        "zstd -1 -T2 -B512K",
        "xz -0 -T2 --block-size=256K",
    ] {
        sandbox.runs_as_alone(&format!("{command} -c numbers"));
    }
}

fn debians_sort_and_git(sandbox: &Sandbox) {
    sandbox
        .sh(&format!("{INPUT}; git init -q; git add ."))
        .exits(0);
    // It has a true race in some runs: a merge moves the end of its parent's input without the parent's lock.
    let options = "--summary=always --log-path=sorted --exitcode=0";
    sandbox
        .sh(&format!("sort numbers >alone; deadheat run {options} sort --parallel=2 numbers | cmp alone - && cat sorted.*"))
        .exits(0)
        .prints(" in sort ");
    sandbox.runs_as_alone("git grep --threads=2 -n tally");
}

fn debians_python(sandbox: &Sandbox) {
    let program = "from concurrent.futures import ThreadPoolExecutor as Pool; import zlib; \
        work = lambda n: len(zlib.compress(str([str(i) for i in range(n)]).encode())); \
        print(list(Pool(3).map(work, range(20000, 20006))))";
    sandbox.runs_as_alone(&format!("/usr/bin/python3 -c '{program}'"));
}
