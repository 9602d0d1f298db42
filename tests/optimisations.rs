//! Random programs have the same racy locations with every optimisation as with none.
//!
//! Each case is a function of loops, branches, locks and atomics over an array. A second thread
//! touches every element from a line of its own, so the lines that are reported name the elements.

mod generator;

use std::{
    collections::BTreeSet,
    fs,
    path::Path,
    process::{Command, Stdio},
};

use serde_json::Value;

const CASES: usize = 100;

/// A case's name, and the line that touches one of its elements.
type Location = (String, u64);

fn racy_locations(
    folder: &Path,
    compiler: &str,
    flags: &[&str],
    optimisations: &str,
) -> (BTreeSet<Location>, String) {
    let program = folder.join(optimisations);
    let findings = folder.join(format!("{optimisations}.findings"));
    let built = Command::new(env!("CARGO_BIN_EXE_deadheat"))
        .env("DEADHEAT_CC", compiler)
        .env("DEADHEAT_PATH", "tuned")
        .args([
            "cc",
            "-g",
            "-w",
            &format!("--deadheat-optimisations={optimisations}"),
        ])
        .args(flags)
        .arg(folder.join("cases.c"))
        .arg("-o")
        .arg(&program)
        .status();
    assert!(built.unwrap().success());
    let run = Command::new(&program)
        .env(
            "DEADHEAT_OPTIONS",
            format!("findings={}", findings.display()),
        )
        .stderr(Stdio::null())
        .output()
        .unwrap();
    assert_eq!(run.status.code(), Some(66));

    let file = fs::read_dir(findings)
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let locations = fs::read_to_string(file)
        .unwrap()
        .lines()
        .map(location)
        .collect();
    (locations, String::from_utf8(run.stdout).unwrap())
}

fn location(finding: &str) -> Location {
    let finding: Value = serde_json::from_str(finding).unwrap();
    let accesses = finding["accesses"].as_array().unwrap();
    let frames = || {
        accesses
            .iter()
            .flat_map(|access| access["stack"]["frames"].as_array().unwrap())
    };
    let frame = |prefix| {
        let named = |frame: &&Value| {
            frame["function"]
                .as_str()
                .is_some_and(|name| name.starts_with(prefix))
        };
        frames()
            .find(named)
            .unwrap_or_else(|| panic!("no frame of {prefix} in {finding}"))
    };
    let case = frame("case_")["function"].as_str().unwrap().to_owned();
    (case, frame("touch_")["location"]["line"].as_u64().unwrap())
}

/// `DEADHEAT_TEST_SEED` picks other programs.
fn compare(seed: u64, compiler: &str, flags: &[&str]) {
    let chosen = std::env::var("DEADHEAT_TEST_SEED").map_or(0, |text| text.parse::<u64>().unwrap());
    let (source, cases) = generator::program(seed + (chosen << 8), CASES);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("cases.c"), source).unwrap();
    let (expected, plain_output) = racy_locations(folder.path(), compiler, flags, "none");
    let (found, output) = racy_locations(folder.path(), compiler, flags, "all");

    let racy_cases: BTreeSet<_> = expected.iter().map(|(case, _)| case).collect();
    assert!(
        racy_cases.len() > CASES / 3,
        "only {} cases race",
        racy_cases.len()
    );
    assert_eq!(output, plain_output);
    if let Some((case, _)) = expected.symmetric_difference(&found).next() {
        let lines = |one: &BTreeSet<Location>, other| -> Vec<u64> {
            one.difference(other)
                .filter(|(name, _)| name == case)
                .map(|&(_, line)| line)
                .collect()
        };
        let text = cases
            .iter()
            .find(|text| text.contains(&format!(" {case}(")))
            .unwrap();
        panic!(
            "lost lines {:?}, invented {:?}, in\n{text}",
            lines(&expected, &found),
            lines(&found, &expected)
        );
    }
}

#[test]
fn clang_22_for_speed() {
    compare(1, "clang-22", &["-O2"]);
}

#[test]
fn clang_22_for_this_processor() {
    compare(2, "clang-22", &["-O3", "-march=native"]);
}

#[test]
fn clang_22_for_size() {
    compare(3, "clang-22", &["-Oz"]);
}

#[test]
fn clang_16_for_speed() {
    compare(4, "clang-16", &["-O2"]);
}

#[test]
fn with_a_second_copy_that_sampling_never_takes() {
    compare(5, "clang-22", &["-O1", "--deadheat-sampling"]);
}
