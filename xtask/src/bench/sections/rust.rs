//! The workloads in `bench/rust`, beside rustc's `-Zsanitizer=thread`, and the cost of a warm rebuild.

use std::path::Path;

use anyhow::{Result, ensure};

use super::MAIN_VARIANTS;
use super::ratios::print_time_and_memory;
use crate::bench::builder::Program;
use crate::bench::measure::CommandLine;
use crate::bench::recipe::OUTPUT;
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Table, figure};
use crate::bench::trial::Expect;
use crate::bench::variant::Variant;

const TARGET: &str = "x86_64-unknown-linux-gnu";
const WORKLOADS: [&str; 7] = [
    "rayon-sort",
    "rayon-words",
    "rayon-grid",
    "mpsc",
    "crossbeam",
    "tokio-actor",
    "tokio-streams",
];

/// The peer's standard library is the unchecked one that ships, so its reports would be false.
const PEER_FLAGS: &str = "-Zsanitizer=thread -Cunsafe-allow-abi-mismatch=sanitizer";
const PEER_OPTIONS: &str = "atexit_sleep_ms=0 report_bugs=0";

pub fn run(session: &Session) -> Result<()> {
    let build = |variant| build(session, variant);
    let programs = MAIN_VARIANTS
        .map(build)
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    let groups = WORKLOADS.map(|name| {
        let mut commands = session.commands(&programs, &[name, &session.args.size.to_string()]);
        commands[1].environment = vec![("TSAN_OPTIONS", PEER_OPTIONS.to_owned())];
        commands
    });
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
    print_time_and_memory(session, "Rust", &WORKLOADS, &programs, &runs);
    rebuilds(session)
}

fn cargo_build(session: &Session, variant: Variant, package: &Path) -> Result<CommandLine> {
    let mut command = match variant {
        Variant::Deadheat => CommandLine::default().with([session.deadheat()?.program.display()]),
        _ => CommandLine::default(),
    };
    if variant == Variant::Tsan {
        let variables = [("RUSTC_BOOTSTRAP", "1"), ("RUSTFLAGS", PEER_FLAGS)];
        command.environment = variables.map(|(name, value)| (name, value.into())).into();
    }
    Ok(command
        .with([
            "cargo",
            "build",
            "--quiet",
            "--target",
            TARGET,
            "--target-dir",
        ])
        .with([format!("{OUTPUT}/rust/{variant}")])
        .with([format!("--manifest-path={}/Cargo.toml", package.display())]))
}

fn build(session: &Session, variant: Variant) -> Result<Program> {
    let command = cargo_build(session, variant, "bench/rust".as_ref())?;
    let command = command.with(["--release", "--locked"]);
    eprintln!("Building {command}");
    let status = std::process::Command::new(&command.words[0])
        .args(&command.words[1..])
        .envs(command.environment.clone())
        .status()?;
    ensure!(status.success(), "`{command}` failed");
    let own_folder = if variant == Variant::Deadheat {
        "deadheat/"
    } else {
        ""
    };
    Ok(Program {
        path: format!("{OUTPUT}/rust/{variant}/{own_folder}{TARGET}/release/bench-rust").into(),
        variant,
        build_seconds: 0.0,
    })
}

/// Each run changes a line of a small crate, and builds it again.
fn rebuilds(session: &Session) -> Result<()> {
    const MANIFEST: &str = "[package]\nname = 'small'\nedition = '2024'\n[workspace]\n";
    const CHANGE_AND_RUN: &str = r#"sed -i "s/STEP: u64 = .*;/STEP: u64 = $$;/" "$0"; exec "$@""#;
    let package = Path::new(OUTPUT).join("rust/small");
    let source = package.join("src/main.rs");
    fs_err::create_dir_all(package.join("src"))?;
    fs_err::write(package.join("Cargo.toml"), MANIFEST)?;
    fs_err::copy("bench/probes/small.rs", &source)?;

    let headings = ["native (s)", "deadheat (s)", "deadheat / native"];
    let mut table = Table::new("A warm rebuild of a small crate", "Profile", headings);
    for profile in ["dev", "release"] {
        let mut group = Vec::new();
        for variant in [Variant::Native, Variant::Deadheat] {
            let build = cargo_build(session, variant, &package)?.with(["--profile", profile]);
            let change = CommandLine::default().with(["sh", "-ec", CHANGE_AND_RUN]);
            group.push(change.with([source.display()]).with(build.words));
        }
        let groups = [group];
        session.run(&groups, 1, Expect::Silence)?;
        let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
        let [plain, checked] = [0, 1].map(|index| runs[0][index].seconds());
        table.row(profile, [plain, checked, ratio(checked, plain)].map(figure));
    }
    session.print(&table);
    Ok(())
}
