//! Builds and runs each program under `tests/programs` in its configurations.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
};

use libtest_mimic::Trial;
use serde_json::Value;

use crate::{
    directives::{Directives, Verdict},
    go::{CURRENT_GO, OLD_GO},
    plain,
    sandbox::{
        CLANG_16, CLANG_22, FOUND, GCC, Outcome, PORTABLE_CLANG, RUSTC, Sandbox, Toolchain,
        repository,
    },
};

const CONFIGURATIONS: [(Toolchain, &str); 6] = [
    (CLANG_22, "-O2"),
    (GCC, "-O2"),
    (CLANG_22, "-O0"),
    (GCC, "-O0"),
    (CLANG_16, "-O2"),
    (PORTABLE_CLANG, "-O2"),
];

const FORTRAN_CONFIGURATIONS: [(Toolchain, &str); 2] = [(GCC, "-O2"), (GCC, "-O0")];

const RUST_CONFIGURATIONS: [(Toolchain, &str); 2] = [(RUSTC, "-O0"), (RUSTC, "-O3")];

const GO_CONFIGURATIONS: [(Toolchain, &str); 2] = [(CURRENT_GO, ""), (OLD_GO, "")];

/// The subjects in which much depends on the code that the compiler emits.
const COMPILER_SUBJECTS: [&str; 8] = [
    "atomics",
    "builtins",
    "classic",
    "core",
    "cxx",
    "instrumentation",
    "sampling",
    "strings",
];

/// How many of the configurations that suit it a program of any other subject runs in.
const FEW: usize = 2;

pub fn trials() -> Vec<Trial> {
    let root = repository().join("tests/programs");
    let subjects = entries(&root).into_iter().filter(|path| path.is_dir());
    let sources = subjects.flat_map(|subject| entries(&subject));
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|end| {
            ["c", "cc", "f90", "go", "rs"]
                .iter()
                .any(|known| end == *known)
        })
    };
    sources
        .filter(is_source)
        .flat_map(|source| trials_of(&source, &root))
        .collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
}

fn trials_of(source: &Path, root: &Path) -> Vec<Trial> {
    let name = source.strip_prefix(root).unwrap().display().to_string();
    let mut text = fs::read_to_string(source).unwrap();
    if name.ends_with(".f90") {
        text = text.replace("! ", "// ");
    }
    let directives = match Directives::parse(&text) {
        Ok(directives) => directives,
        Err(error) => return vec![Trial::test(name, || Err(error.into()))],
    };
    let suits = |(toolchain, level): &(Toolchain, &str)| {
        let family = toolchain.compiler.split('-').next().unwrap();
        let traits = [toolchain.name, toolchain.path, family, level];
        let is_met = |need: &String| need.split('|').any(|choice| traits.contains(&choice));
        directives.only.iter().all(is_met)
    };
    let subject = name.split('/').next().unwrap();
    let wants_all =
        COMPILER_SUBJECTS.contains(&subject) || env::var_os("ALL_CONFIGURATIONS").is_some();
    let count = if wants_all { CONFIGURATIONS.len() } else { FEW };
    let mut trials = Vec::new();
    let configurations = match name.rsplit('.').next() {
        Some("go") => GO_CONFIGURATIONS.to_vec(),
        Some("f90") => FORTRAN_CONFIGURATIONS.to_vec(),
        Some("rs") => RUST_CONFIGURATIONS.to_vec(),
        _ => CONFIGURATIONS.to_vec(),
    };
    let compiled = configurations.into_iter().filter(suits).take(count);
    let translated = plain::configurations(&name).iter().copied().filter(suits);
    for (toolchain, level) in compiled.chain(translated) {
        let applies = !plain::is_exception(&name, toolchain, level);
        let can_run = directives.cpu.iter().all(|feature| cpu_has(feature));
        for (suffix, version) in [
            ("", applies.then(|| directives.clone())),
            ("::repaired", directives.repaired()),
        ] {
            let Some(version) = version else { continue };
            let source = source.to_owned();
            let trial = Trial::test(
                format!("{name}::{}{level}{suffix}", toolchain.name),
                move || {
                    check(&Sandbox::new(toolchain), level, &source, &version);
                    Ok(())
                },
            );
            trials.push(trial.with_ignored_flag(!can_run));
        }
    }
    if trials.is_empty() {
        trials.push(Trial::test(name, || {
            Err("no configuration meets `only`".into())
        }));
    }
    trials
}

fn cpu_has(feature: &str) -> bool {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap();
    description.split_whitespace().any(|word| word == feature)
}

fn quoted(text: impl AsRef<Path>) -> String {
    shlex::try_quote(text.as_ref().to_str().unwrap())
        .unwrap()
        .into()
}

/// Gives the command that runs the program.
fn build(sandbox: &Sandbox, level: &str, source: &Path, wanted: &Directives) -> String {
    if sandbox.toolchain == RUSTC {
        sandbox.prepare_rust();
        let flags = quoted(level.replace("-O", "-Copt-level=") + " " + &wanted.flags);
        return format!("deadheat run --cflags {flags} {}", quoted(source));
    }
    if sandbox.is_for_go() {
        // Without debug information, which reports do not need, a link takes half as long.
        let build = format!(
            "deadheat go build -ldflags=-w -o program {}",
            quoted(source)
        );
        sandbox.with_go(&build).is_silent();
        return "env -u GORACE ./program".into();
    }
    let is_c = source.extension().unwrap() == "c";
    let (command, run) = match (sandbox.toolchain.path, is_c) {
        (plain::PATH, _) => (plain::compiler(sandbox.toolchain, is_c), "deadheat run "),
        (_, true) => ("deadheat cc", ""),
        _ if source.extension().unwrap() == "f90" => ("deadheat fc", ""),
        (_, false) => ("deadheat c++", ""),
    };
    let (file, folder, flags) = (
        quoted(source),
        quoted(source.parent().unwrap()),
        &wanted.flags,
    );
    let build = format!(
        r#"HERE={folder}; {command} -g {level} -w -pthread -I"$REPO/tests/programs" {file} -o program {flags}"#
    );
    sandbox.sh(&build).exits(0);
    format!("{run}./program")
}

fn check(sandbox: &Sandbox, level: &str, source: &Path, wanted: &Directives) {
    let program = build(sandbox, level, source, wanted);
    let options = quoted(format!(
        "findings={} {}",
        sandbox.path("findings").display(),
        wanted.options
    ));
    let name = source.file_name().unwrap().to_str().unwrap();
    for run in 1..=wanted.runs {
        let outcome = sandbox.sh(&format!(
            "DEADHEAT_OPTIONS={options} exec {program} # run {run}"
        ));
        check_text(&outcome, name, wanted);
        if wanted.verdict == Verdict::Race {
            check_accesses(&outcome, &take_findings(sandbox), name, wanted);
        }
    }
}

fn check_text(outcome: &Outcome, name: &str, wanted: &Directives) {
    let is_clean = wanted.verdict == Verdict::Clean;
    outcome.exits(wanted.status.unwrap_or(if is_clean { 0 } else { FOUND }));
    if is_clean && wanted.report.is_empty() {
        outcome.require(outcome.stderr.is_empty(), "nothing on stderr");
    }
    for line in &wanted.named {
        outcome.names(&format!("{name}:{line}"));
    }
    for text in &wanted.report {
        outcome.says(text);
    }
    for text in &wanted.absent {
        outcome.never_says(text);
    }
    for text in &wanted.output {
        outcome.prints(text);
    }
}

fn take_findings(sandbox: &Sandbox) -> Vec<Value> {
    let mut findings = Vec::new();
    for file in entries(&sandbox.path("findings")) {
        let text = fs::read_to_string(&file).unwrap();
        findings.extend(
            text.lines()
                .map(|line| serde_json::from_str::<Value>(line).unwrap()),
        );
        fs::remove_file(file).unwrap();
    }
    findings
}

/// The marked lines, and no others, are where the racing accesses stand in the program's own file.
fn check_accesses(outcome: &Outcome, findings: &[Value], name: &str, wanted: &Directives) {
    let accesses = findings
        .iter()
        .filter_map(|finding| finding["accesses"].as_array())
        .flatten();
    let lines: BTreeSet<_> = accesses
        .map(|access| {
            let locations = access["stack"]["frames"]
                .as_array()
                .unwrap()
                .iter()
                .map(|frame| &frame["location"]);
            let mut own = locations.filter(|place| {
                place["file"]
                    .as_str()
                    .is_some_and(|file| Path::new(file).ends_with(name))
            });
            own.next()
                .and_then(|place| place["line"].as_u64())
                .unwrap_or(0) as usize
        })
        .filter(|line| !wanted.maybe_racing.contains(line))
        .collect();
    let racing = &wanted.racing;
    outcome.require(
        lines == *racing,
        format_args!("racing accesses on lines {racing:?}, not {lines:?}"),
    );
}
