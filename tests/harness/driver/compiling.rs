//! `deadheat cc` as a stand-in for the compiler, up to the link.

use super::{ALL, BOTH};
use crate::sandbox::{CLANG_16, CLANG_22, GCC, Sandbox};

tests! {
    ALL => [in_one_step, in_separate_steps, through_assembly, with_assembler_inputs, with_lto],
    BOTH => [
        from_standard_input, after_preprocessing, with_dependency_files, with_response_files,
        with_a_precompiled_header, with_a_module, with_split_debug_info, with_coverage,
        with_unwind_tables_turned_off, with_the_stock_flag, with_checks_turned_off,
        with_the_undefined_sanitizer, with_fences_and_werror, questions_get_the_compilers_answers,
        diagnostics_are_the_compilers, by_make, by_cmake, by_configure_and_libtool,
    ],
    &[CLANG_22, CLANG_16] => [flags_choose_the_instrumentation, with_thin_lto],
    &[GCC] => [with_fortified_headers],
}

fn in_one_step(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program("deadheat cc main.c tally.c -o main");
    sandbox.sh("./main joined").is_silent();
}

fn in_separate_steps(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat-cc -Wall -Werror -O2 -c main.c tally.c
         deadheat-cc -Wall -Werror main.o tally.o -o main",
    );
}

fn through_assembly(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -O2 -S tally.c; deadheat cc -Werror -c tally.s
         deadheat cc main.c tally.o -o main",
    );
}

fn with_assembler_inputs(sandbox: &Sandbox) {
    let stack = ".section .note.GNU-stack, \"\", @progbits\n";
    sandbox.write("plain.s", format!(".globl plain\nplain: ret\n{stack}"));
    sandbox.write("macros.S", format!(".globl NAME\nNAME: jmp plain\n{stack}"));
    sandbox.builds_a_checked_program(
        "deadheat cc -Werror -c plain.s
         deadheat cc -Werror -DNAME=named main.c tally.c plain.o macros.S -o main",
    );
}

fn with_lto(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -g -O2 -flto -c main.c tally.c; deadheat cc -g -O2 -flto main.o tally.o -o main",
    );
}

fn with_thin_lto(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program("deadheat cc -O2 -flto=thin main.c tally.c -o main");
}

fn from_standard_input(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program("deadheat cc tally.c -o main -x c - <main.c");
}

fn after_preprocessing(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -E tally.c >tally.i; deadheat cc main.c tally.i -o main",
    );
    let feature = "#ifdef __SANITIZE_THREAD__\nchecked\n#elif __has_feature(thread_sanitizer)\nchecked\n#endif\n";
    sandbox.write("feature.c", feature);
    sandbox
        .sh("deadheat cc -E -P feature.c")
        .is_silent()
        .prints("checked");
}

fn with_dependency_files(sandbox: &Sandbox) {
    for flags in [
        "-MM",
        "-M",
        "-c -MD; cat main.d",
        "-c -MMD -MP -MT goal -MF deps; cat deps",
    ] {
        let real = sandbox.sh(&format!("$DEADHEAT_CC main.c {flags}"));
        real.is_silent().prints("tally.h");
        let ours = sandbox.sh(&format!("rm -f main.d deps; deadheat cc main.c {flags}"));
        ours.is_silent()
            .require(ours.stdout == real.stdout, &real.stdout);
    }
}

fn with_response_files(sandbox: &Sandbox) {
    sandbox.write(
        "outer",
        "\u{feff}-fsanitize=thread\r\n@inner --deadheat-optimisations=none\r\n",
    );
    sandbox.write("inner", "'the main.c' tally.c -o \"main\"");
    sandbox.builds_a_checked_program("mv main.c 'the main.c'; deadheat cc @outer");
    // More words than a command line holds.
    sandbox.builds_a_checked_program(
        "deadheat cc -c tally.c 'the main.c'; rm main; ar rc empty.a
         yes $(printf './%.0s' $(seq 500))empty.a | head -n 3000 >many
         deadheat cc 'the main.o' tally.o @many -o main",
    );
}

fn with_a_precompiled_header(sandbox: &Sandbox) {
    // The broken header shows that the precompiled one is used.
    let script = match sandbox.toolchain {
        GCC => {
            "deadheat cc -w tally.h -o tally.h.gch; echo broken >tally.h
                deadheat cc -Winvalid-pch tally.c -c; cp $REPO/tests/project/tally.h .; rm *.gch"
        }
        _ => {
            "deadheat cc -x c-header tally.h -o tally.pch
              sed -i 's/#include.*//' tally.c; deadheat cc -include-pch tally.pch tally.c -c"
        }
    };
    sandbox.builds_a_checked_program(&format!("{script}; deadheat cc main.c tally.o -o main"));
}

fn with_a_module(sandbox: &Sandbox) {
    sandbox.write(
        "counter.cc",
        "export module counter;\nlong count;\nexport void bump() { count++; }\n",
    );
    sandbox.write(
        "user.cc",
        "import counter;\nextern \"C\" void *tally_bump(void *) { bump(); return 0; }\n",
    );
    let script = match sandbox.toolchain {
        GCC => "deadheat c++ -std=c++20 -fmodules-ts -c counter.cc user.cc",
        _ => {
            "deadheat c++ -std=c++20 -x c++-module counter.cc --precompile -o counter.pcm
              deadheat c++ -std=c++20 -c counter.pcm
              deadheat c++ -std=c++20 -fprebuilt-module-path=. -c user.cc"
        }
    };
    sandbox.sh(script).is_silent();
    let outcome = sandbox.sh("deadheat c++ counter.o user.o -x c main.c -o main; ./main");
    outcome.exits(super::FOUND).names("counter.cc:3");
}

fn with_split_debug_info(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -g -gsplit-dwarf -c tally.c; test -s tally.dwo; deadheat cc main.c tally.o -o main",
    );
}

fn with_coverage(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc --coverage -c main.c tally.c; deadheat cc --coverage main.o tally.o -o main",
    );
    sandbox
        .sh("test -s tally.gcno; rm tally.gcda; ./main joined; test -s tally.gcda")
        .is_silent();
}

fn with_unwind_tables_turned_off(sandbox: &Sandbox) {
    let flags = "-fno-asynchronous-unwind-tables -fno-unwind-tables -fomit-frame-pointer";
    sandbox
        .sh(&format!("deadheat cc {flags} main.c tally.c -o main"))
        .is_silent();
    sandbox.sh("./main").finds_the_race().names("main.c:11");
}

fn with_the_stock_flag(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program("deadheat cc -fsanitize=thread main.c tally.c -o main -ltsan");
    sandbox
        .sh("if readelf -Wds main | grep -e libtsan.so -e '[0-9] _ZN6__tsan'; then exit 1; fi")
        .is_silent();
}

fn with_checks_turned_off(sandbox: &Sandbox) {
    let script =
        "deadheat cc -fno-sanitize=thread -c tally.c; deadheat cc main.c tally.o -o main; ./main";
    sandbox.sh(script).is_silent();
}

fn with_the_undefined_sanitizer(sandbox: &Sandbox) {
    sandbox
        .builds_a_checked_program("deadheat cc -fsanitize=thread,undefined main.c tally.c -o main");
}

fn with_fences_and_werror(sandbox: &Sandbox) {
    sandbox.write(
        "fence.c",
        "void fence(void) { __atomic_thread_fence(__ATOMIC_SEQ_CST); }\n",
    );
    sandbox
        .sh("deadheat cc -O2 -Wall -Wextra -Werror -c fence.c")
        .is_silent();
}

fn with_fortified_headers(sandbox: &Sandbox) {
    sandbox.write("wipe.c", "#include <string.h>\nchar row[24];\nvoid *tally_bump(void *r) { memset(row, 1, 24); return r; }\n");
    let outcome = sandbox.sh("deadheat cc -O2 -D_FORTIFY_SOURCE=2 main.c wipe.c -o main; ./main");
    outcome.exits(super::FOUND).names("wipe.c:3");
}

/// Our command and the real compiler give the same status and text for `words`.
fn agrees_with_the_compiler(sandbox: &Sandbox, words: &str) {
    let real = sandbox.sh(&format!("$DEADHEAT_CC {words} 2>&1"));
    let ours = sandbox.sh(&format!("deadheat cc {words} 2>&1"));
    ours.exits(real.status)
        .require(ours.stdout == real.stdout, &real.stdout);
}

fn questions_get_the_compilers_answers(sandbox: &Sandbox) {
    for words in [
        "--version",
        "-dumpmachine",
        "-print-search-dirs",
        "-print-file-name=libc.so",
        "--help",
        "",
    ] {
        agrees_with_the_compiler(sandbox, words);
    }
    sandbox.sh("deadheat cc -v").exits(0).says(" version ");
}

fn diagnostics_are_the_compilers(sandbox: &Sandbox) {
    sandbox.write("warning.c", "int unfinished(void) { int unused; }\n");
    sandbox.write("error.c", "int broken(\n");
    for words in [
        "-Wall -c warning.c",
        "-fdiagnostics-color=always -c error.c",
        "-c main.c missing.c",
        "-fno-such-flag main.c",
        "main.c -o",
    ] {
        agrees_with_the_compiler(sandbox, words);
    }
}

fn flags_choose_the_instrumentation(sandbox: &Sandbox) {
    sandbox.write(
        "twice.c",
        "int twice(volatile int *p) { return *p + *p; }\n",
    );
    let assembly = |flags| {
        let outcome = sandbox.sh(&format!("deadheat cc -O2 -S -o - twice.c {flags}"));
        outcome.is_silent().stdout.clone()
    };
    let (tuned, portable) = (assembly(""), assembly("--deadheat-portable"));
    assert!(
        tuned.contains("__deadheat_read4") && !tuned.contains("__tsan_read4"),
        "{tuned}"
    );
    assert!(
        portable.contains("__tsan_read4") && !portable.contains("__deadheat_"),
        "{portable}"
    );
    assert_ne!(assembly("--deadheat-optimisations=none"), tuned);
    sandbox.builds_a_checked_program("deadheat cc --deadheat-sampling main.c tally.c -o main");
}

fn by_make(sandbox: &Sandbox) {
    let make = "make -j2 CC=deadheat-cc CXX=deadheat-c++";
    sandbox.builds_a_checked_program(make);
    sandbox.sh("./threads").finds_the_race();
    sandbox.sh(&format!("{make} --question")).is_silent();
    sandbox
        .sh(&format!("{make} --question --what-if=tally.h"))
        .exits(1);
}

fn by_cmake(sandbox: &Sandbox) {
    let script = "CC=deadheat-cc CXX=deadheat-c++ cmake -B build -DCMAKE_BUILD_TYPE=Release; cmake --build build";
    sandbox.sh(script).is_silent();
    sandbox.sh("build/threads").finds_the_race();
}

fn by_configure_and_libtool(sandbox: &Sandbox) {
    sandbox.sh("rm Makefile; autoreconf --install").exits(0);
    sandbox.builds_a_checked_program("./configure CC=deadheat-cc CXX=deadheat-c++; make");
}
