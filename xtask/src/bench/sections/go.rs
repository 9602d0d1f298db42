//! The workloads in `bench/go`, beside `go build -race`, and memory as goroutines come and go.

use std::path::Path;
use std::process::Command;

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
use crate::packages;

const WORKLOADS: [&str; 12] = [
    "json",
    "http",
    "parser",
    "flate",
    "sort",
    "trees",
    "matmul",
    "cache",
    "channels",
    "goroutines",
    "unawaited",
    "alive",
];

/// Each starts 0.3 million goroutines at the usual size.
const SHORT_LIVED: [&str; 2] = ["goroutines", "unawaited"];

pub fn run(session: &Session) -> Result<()> {
    let go = packages::install_current_go()?;
    let programs = (MAIN_VARIANTS.iter())
        .map(|&variant| build(session, &go, variant))
        .collect::<Result<Vec<_>>>()?;
    let size = session.args.size.get();
    let groups = WORKLOADS.map(|name| commands(session, &programs, name, size));
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
    print_time_and_memory(session, "Go", &WORKLOADS, &programs, &runs);
    growth(session, &programs[1..])
}

fn build(session: &Session, go: &Path, variant: Variant) -> Result<Program> {
    let path = std::path::absolute(format!("{OUTPUT}/go/{variant}"))?;
    let mut command = match variant {
        Variant::Deadheat => {
            let mut deadheat = Command::new(std::path::absolute(&session.deadheat()?.program)?);
            deadheat.arg("go").env("DEADHEAT_GO", go);
            deadheat
        }
        _ => Command::new(go),
    };
    command
        .args(["build", "-C", "bench/go", "-buildvcs=false"])
        .args((variant == Variant::Tsan).then_some("-race"))
        .arg("-o")
        .arg(&path)
        .env_remove("GOROOT");
    eprintln!("Building {}", path.display());
    ensure!(command.status()?.success(), "{command:?} failed");
    Ok(Program {
        path,
        variant,
        build_seconds: 0.0,
    })
}

fn commands(session: &Session, programs: &[Program], name: &str, size: u32) -> Vec<CommandLine> {
    let mut commands = session.commands(programs, &[name, &size.to_string()]);
    for command in &mut commands {
        // The stock runtime would sleep for a second.
        (command.environment).push(("GORACE", "atexit_sleep_ms=0".into()));
    }
    commands
}

/// One run of each, since the longer ones take seconds.
fn growth(session: &Session, programs: &[Program]) -> Result<()> {
    let sizes = [1, 10].map(|times| session.args.size.get() * times);
    let [few, many] = sizes.map(|size| format!("{} million", f64::from(size) * 3.0 / 1000.0));
    let title = "Peak memory (MiB) by the number of short goroutines";
    let mut table = Table::new(title, "Workload", [few, many, "growth".into()]);
    for name in SHORT_LIVED {
        let groups = sizes.map(|size| commands(session, programs, name, size));
        let runs = session.run(&groups, 1, Expect::Silence)?;
        for (index, program) in programs.iter().enumerate() {
            let [few, many] = [0, 1].map(|size| runs[size][index].peak_mebibytes());
            let label = format!("{name}, {}", program.variant);
            table.row(label, [few, many, ratio(many, few)].map(figure));
        }
    }
    session.print(&table);
    Ok(())
}
