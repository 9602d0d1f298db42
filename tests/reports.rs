//! Reports of one race, however its program is built, moved or run.

#[expect(dead_code, reason = "the harness uses the rest")]
#[path = "harness/sandbox.rs"]
mod sandbox;

use std::fs;

use sandbox::{CLANG_22, FOUND, GCC, Outcome, Sandbox, Toolchain};
use serde_json::Value;

const CC: &str = "deadheat cc -O1 -pthread";
const ACCESS: &str = "counter.c:6 in add";

fn sources(toolchain: Toolchain) -> Sandbox {
    let sandbox = Sandbox::new(toolchain);
    sandbox
        .sh(r#"cp "$REPO"/tests/programs/reports/parts/* "$REPO"/tests/programs/case.h ."#)
        .is_silent();
    sandbox
}

fn built(toolchain: Toolchain, flags: &str) -> Sandbox {
    let sandbox = sources(toolchain);
    sandbox
        .sh(&format!(
            "{CC} {flags} -c main.c counter.c; {CC} {flags} main.o counter.o -o program"
        ))
        .exits(0);
    sandbox
}

#[track_caller]
fn assert_fully_named(outcome: &Outcome) {
    outcome
        .exits(FOUND)
        .says(ACCESS)
        .says("total += amount;")
        .says("counter.c:10 in count\n")
        .says("global `total` (4 bytes), declared at counter.c:4")
        .says("main.c:27 in main\n");
}

fn findings_in(sandbox: &Sandbox, folder: &str) -> Vec<Vec<Value>> {
    let files = fs::read_dir(sandbox.path(folder)).unwrap();
    let texts = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    texts
        .map(|text| {
            text.lines()
                .map(|line| serde_json::from_str(line).unwrap())
                .collect()
        })
        .collect()
}

#[test]
fn every_form_of_debug_info() {
    for toolchain in [CLANG_22, GCC] {
        for flags in [
            "-gdwarf-4",
            "-gdwarf-5 -fno-pie -no-pie",
            "-g -gsplit-dwarf",
            "-g -gz",
        ] {
            assert_fully_named(&built(toolchain, flags).sh(&format!("./program # {flags}")));
        }
    }
}

#[test]
fn a_detached_debug_file() {
    let detach = "objcopy --only-keep-debug --compress-debug-sections=zstd program program.debug
        strip program; objcopy --add-gnu-debuglink=program.debug program";
    assert_fully_named(&built(GCC, "-g").sh(&format!("{detach}; ./program")));
}

#[test]
fn a_shared_library_found_by_a_relative_path() {
    for toolchain in [CLANG_22, GCC] {
        let build = format!(
            "{CC} -g -fPIC -shared counter.c -o libcounter.so; {CC} -g main.c -L. -lcounter -o program"
        );
        assert_fully_named(
            &sources(toolchain).sh(&format!("{build}; LD_LIBRARY_PATH=. ./program move")),
        );
    }
}

#[test]
fn a_deleted_executable() {
    assert_fully_named(&built(GCC, "-g").sh("./program delete"));
}

#[test]
fn without_debug_info_symbols_remain_and_then_offsets() {
    let sandbox = built(GCC, "-g0");
    sandbox
        .sh("./program")
        .exits(FOUND)
        .says(" in count\n")
        .says("global `total` (4 bytes) in program");

    let stripped = sandbox.sh("strip program; DEADHEAT_OPTIONS=findings=out ./program");
    stripped
        .exits(FOUND)
        .says("program+0x")
        .says("is static data at program+0x");
    let accesses = &findings_in(&sandbox, "out")[0][0]["accesses"];
    let depths = [0, 1].map(|side| accesses[side]["stack"]["frames"].as_array().unwrap().len());
    assert_eq!(
        depths,
        [1, 1],
        "our own frames and libc's are hidden even so"
    );
}

#[test]
fn sources_that_were_saved_otherwise_changed_or_removed() {
    let sandbox = built(GCC, "-g");
    let source = fs::read_to_string(sandbox.path("counter.c")).unwrap();
    let windows = format!("\u{feff}{}", source.replace('\n', "\r\n"));
    sandbox.write(
        "counter.c",
        windows
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    sandbox
        .sh("touch -r program counter.c; ./program")
        .says("{ total += amount; }\n");
    sandbox
        .sh("touch -d tomorrow counter.c; ./program")
        .says("}  (the file is newer than the program)\n");
    sandbox
        .sh("rm counter.c; mkfifo counter.c; ./program")
        .exits(FOUND)
        .says(ACCESS)
        .never_says("amount");
}

#[test]
fn colour_on_a_terminal_unless_refused() {
    let sandbox = built(GCC, "-g");
    for (command, coloured) in [
        ("./program", false),
        ("DEADHEAT_OPTIONS=color=always ./program", true),
        ("script -qec ./program /dev/null >&2", true),
        ("NO_COLOR=1 script -qec ./program /dev/null >&2", false),
        ("TERM=dumb script -qec ./program /dev/null >&2", false),
    ] {
        let outcome = sandbox.sh(&format!("export TERM=xterm NO_COLOR=; {command}"));
        outcome.exits(FOUND).require(
            outcome.stderr.contains('\x1b') == coloured,
            format_args!("colour: {coloured}"),
        );
    }
}

#[test]
fn the_findings_folder_is_made_and_stays_put() {
    let sandbox = built(GCC, "-g");
    for _ in 0..2 {
        sandbox
            .sh("DEADHEAT_OPTIONS=findings=out/deep ./program move")
            .exits(FOUND);
    }
    let files = findings_in(&sandbox, "out/deep");
    assert_eq!(files.iter().map(Vec::len).collect::<Vec<_>>(), [1, 1]);
    assert_eq!(files[0][0]["version"], 1);
    assert_eq!(files[0][0]["memory"]["name"], "total");
}

#[test]
fn parent_and_child_each_report_their_own() {
    let sandbox = built(GCC, "-g");
    sandbox
        .sh("DEADHEAT_OPTIONS=findings=out ./program fork")
        .exits(FOUND);
    let files = findings_in(&sandbox, "out");
    assert_eq!(files.len(), 2);
    assert_ne!(files[0][0]["process"]["pid"], files[1][0]["process"]["pid"]);
}

#[test]
fn a_bad_findings_folder_stops_the_run() {
    let outcome = built(GCC, "").sh("DEADHEAT_OPTIONS=findings=main.c/out ./program");
    outcome
        .exits(2)
        .says("main.c/out: it, or a part of its path, is not a directory");
}

#[test]
fn a_lost_output_costs_nothing_else() {
    let sandbox = built(GCC, "-g");
    sandbox
        .sh("DEADHEAT_OPTIONS=findings=out ./program break")
        .exits(FOUND);
    assert_eq!(findings_in(&sandbox, "out").len(), 1);
    sandbox.sh("./program 2>&-").exits(FOUND);
    let no_room = sandbox.sh("ulimit -f 0; DEADHEAT_OPTIONS=findings=out ./program");
    no_room
        .exits(FOUND)
        .says(ACCESS)
        .says("the limit on file size is reached");
}

#[test]
fn the_summary_can_be_turned_off() {
    let sandbox = built(GCC, "-g");
    sandbox
        .sh("./program")
        .says("deadheat: 1 finding in program");
    sandbox
        .sh("DEADHEAT_OPTIONS=summary=never ./program")
        .exits(FOUND)
        .never_says("1 finding");
}
