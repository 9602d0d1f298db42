//! Suppression files, ignore files, and code that is exempt from checks.

use super::{ALL, BOTH, ONE};
use crate::sandbox::{FOUND, GCC, Outcome, Sandbox};

tests! {
    ALL => [attributes_and_ignore_lists_exempt_code],
    BOTH => [each_kind_suppresses_its_own, cxx_names_match_in_each_spelling],
    ONE => [
        a_suppression_hides_no_other_race, ready_suppressions_work_and_unused_ones_are_listed,
        a_library_can_be_passed_over, a_bad_file_stops_the_program_before_it_starts,
    ],
}

/// Runs `command` with `rules` as its suppressions, and with `options`.
fn with_rules(sandbox: &Sandbox, rules: impl AsRef<[u8]>, options: &str, command: &str) -> Outcome {
    sandbox.write("rules", rules);
    sandbox.sh(&format!(
        "DEADHEAT_OPTIONS='suppressions=rules {options}' {command}"
    ))
}

fn each_kind_suppresses_its_own(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let cases = [
        ("race", "race:^known_path$"),
        ("race", "race:faults.c"),
        ("race", "race_top:store"),
        (
            "race",
            "{\n known\n Helgrind:Race\n fun:store\n ...\n fun:one_*\n}",
        ),
        ("race", "fun_r:one_path"),
        ("mutex", "mutex:bad_unlock"),
        ("mutex", "mutex:first_lock"),
        ("thread", "thread:^leak$"),
        ("signal", "signal:spoiler"),
        ("deadlock", "deadlock:opposite_orders"),
    ];
    for (fault, rule) in cases {
        let command = format!("./faults {fault}");
        with_rules(sandbox, rule, "", &command).is_silent();
        let others = cases.iter().filter(|(other, _)| *other != fault);
        let others: String = others.map(|(_, rule)| format!("{rule}\n")).collect();
        with_rules(sandbox, others, "", &command).exits(FOUND);
    }
    with_rules(
        sandbox,
        "race_top:known_path\nfun:known_path",
        "",
        "./faults",
    )
    .exits(FOUND);
    sandbox.write("ignored", "fun:sto?e\n");
    sandbox
        .sh("deadheat run --ignore ignored ./faults")
        .is_silent();
}

fn cxx_names_match_in_each_spelling(sandbox: &Sandbox) {
    let source = "#include \"case.h\"
        namespace bank { template <class T> NOINLINE void add(T *sum) { ++*sum; } long total; }
        THREAD(work) { bank::add(&bank::total); return nullptr; }
        int main() { return run_both(work, work); }";
    sandbox.write("bank.cc", source);
    sandbox
        .sh("deadheat c++ -g -I$REPO/tests/programs bank.cc -o bank")
        .is_silent();
    let block = |frame| format!("{{\nname\ndrd:ConflictingAccess\nfun:{frame}\n}}");
    for rule in [
        "race:^void bank::add<long>(long*)$".into(),
        "race:^bank::add<".into(),
        "race:^bank::total$".into(),
        block("_ZN4bank3addIlEEvPT_"),
        block("bank::add<*>"),
    ] {
        with_rules(sandbox, rule, "", "./bank").is_silent();
    }
    with_rules(sandbox, "race:4bank3add", "", "./bank").exits(FOUND);
}

fn a_suppression_hides_no_other_race(sandbox: &Sandbox) {
    sandbox.build_faults("");
    for (rule, fault) in [
        ("race:known_path", "paths"),
        ("race:^counter$", "variables"),
    ] {
        with_rules(
            sandbox,
            rule,
            "print_suppressions=1",
            &format!("./faults {fault}"),
        )
        .exits(FOUND)
        .says("data race on `other_counter`")
        .says("deadheat: 1 finding")
        .says(&format!("\n1 {rule}\n"));
    }
}

fn ready_suppressions_work_and_unused_ones_are_listed(sandbox: &Sandbox) {
    sandbox.build_faults("");
    for fault in ["race", "library", "mutex", "thread", "signal", "deadlock"] {
        let script = format!(
            "deadheat run --gen-suppressions ./faults {fault} 2>&1 | grep -A1 '^#' >ready
            deadheat run --suppressions ready ./faults {fault}"
        );
        sandbox.sh(&script).is_silent();
    }
    with_rules(
        sandbox,
        "race:store\n\nrace:gone\n",
        "print_unused_suppressions=1",
        "./faults",
    )
    .exits(0)
    .says("rules:3: unused suppression race:gone\n")
    .never_says("store");
}

fn a_library_can_be_passed_over(sandbox: &Sandbox) {
    let script =
        "cp $REPO/tests/switching/unchecked.c .; flags=\"-I$REPO/tests/programs unchecked.c\"
        gcc $flags -DLIBRARY -shared -fPIC -o libfill.so
        deadheat cc $flags -L. -lfill -Wl,-rpath,$PWD -o main";
    sandbox.sh(script).is_silent();
    with_rules(sandbox, "called_from_lib:libother.so", "", "./main").exits(FOUND);
    with_rules(sandbox, "called_from_lib:libfill.so", "", "./main").is_silent();
    with_rules(sandbox, "obj:*/libfill.so", "", "./main").is_silent();
    with_rules(sandbox, "", "ignore_noninstrumented_modules=1", "./main").is_silent();
    sandbox.build_faults("");
    with_rules(
        sandbox,
        "",
        "ignore_noninstrumented_modules=1",
        "./faults library",
    )
    .exits(FOUND);
}

fn attributes_and_ignore_lists_exempt_code(sandbox: &Sandbox) {
    let run = |list: &str| {
        sandbox.write("list", list);
        let flags = "-g -O1 -pipe -I$REPO/tests/programs -fsanitize-ignorelist=list";
        sandbox.sh(&format!(
            "cp $REPO/tests/switching/exempt.c .; deadheat cc {flags} -c exempt.c; deadheat cc exempt.o; ./a.out"
        ))
    };
    run("# known\n[address]\nfun:checked\n[thread]\nfun:by_list*\n")
        .exits(FOUND)
        .says("data race on `plain`")
        .says("deadheat: 1 finding");
    run("\u{feff}src:exempt.c \r# saved on a Mac\r").is_silent();
    if sandbox.toolchain == GCC {
        run("\nfun:by_[a-z]*\n").is_refused(&["list:2", "needs clang"]);
    }
}

fn a_bad_file_stops_the_program_before_it_starts(sandbox: &Sandbox) {
    sandbox.build_faults("");
    let saved = "\u{feff}# known\r\n\r\n race : store \r\n".encode_utf16();
    let saved: Vec<_> = saved.flat_map(u16::to_le_bytes).collect();
    with_rules(sandbox, saved, "", "./faults").is_silent();
    sandbox
        .sh("mkdir away; cd away; TSAN_OPTIONS=suppressions=rules ../faults")
        .is_silent();
    sandbox
        .sh("echo race:store | TSAN_OPTIONS=suppressions=/dev/stdin ./faults")
        .is_silent();

    let wrong = with_rules(sandbox, "race:a\n\nrase:b\n", "", "./faults");
    wrong
        .require(wrong.stdout.is_empty(), "no output")
        .is_refused(&["rules:3: ", "rase:b"]);
    for (path, cause) in [
        ("none", "does not exist"),
        ("away", "is a directory"),
        ("huge", "over the limit of 4 MiB"),
        ("/dev/zero", "over the limit of 4 MiB"),
    ] {
        let script = format!("truncate -s 1T huge; TSAN_OPTIONS=suppressions={path} ./faults");
        sandbox.sh(&script).is_refused(&[path, cause]);
    }
}
