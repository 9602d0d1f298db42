//! Programs that were not rebuilt: `deadheat run` beside Helgrind and DRD.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::bench::builder::Program;
use crate::bench::measure::CommandLine;
use crate::bench::recipe::Recipe;
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Column, Table, figure};
use crate::bench::trial::{self, Expect, Runs};
use crate::bench::variant::Variant;
use crate::bench::workloads::Workload;
use crate::packages::install_missing;

const TOOLS: [&str; 2] = ["helgrind", "drd"];
const HEADINGS: [&str; 4] = ["tsan", "deadheat run", "helgrind", "drd"];

pub fn run(session: &Session) -> Result<()> {
    install_missing(&["valgrind"])?;
    let workloads = session.workloads_or(Workload::value_variants());
    let programs = session.build_workloads(&workloads, &[Variant::Native, Variant::Tsan])?;
    let commands = |built: &Vec<Program>| {
        let mut commands = session.commands(built, &[session.args.size]);
        commands.push(translated(session, &built[0])?.with([session.args.size]));
        Ok(commands)
    };
    let groups = programs.iter().map(commands).collect::<Result<Vec<_>>>()?;
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;

    // For each workload: the native time, and then one for each heading.
    let mut times = Vec::new();
    for (built, runs) in programs.iter().zip(&runs) {
        let mut row: Vec<_> = runs.iter().map(Runs::seconds).collect();
        for tool in TOOLS {
            row.push(valgrind_seconds(session, tool, &built[0])?);
        }
        times.push(row);
    }
    let column = |heading: &str, figure: &dyn Fn(&[Option<f64>]) -> Option<f64>| Column {
        heading: heading.into(),
        values: times.iter().map(|row| figure(row)).collect(),
    };
    let slowdown =
        |(heading, index): (&str, usize)| column(heading, &|row| ratio(row[index], row[0]));
    let mut columns: Vec<_> = HEADINGS.into_iter().zip(1..).map(slowdown).collect();
    columns.push(column("speed-up over the faster", &|row| {
        ratio(row[3..].iter().flatten().copied().reduce(f64::min), row[2])
    }));
    let title = format!(
        "Slowdown of programs that were not rebuilt (Valgrind is stopped after {} s)",
        session.args.timeout
    );
    session.print(&Table::of_workloads(&title, &workloads, &columns));
    parallelism(session)
}

fn translated(session: &Session, program: &Program) -> Result<CommandLine> {
    let options = ("DEADHEAT_OPTIONS", session.args.options.join(" "));
    let command = CommandLine {
        environment: vec![options],
        words: vec![session.deadheat()?.program.display().to_string()],
    };
    Ok(command.with(["run"]).with([program.path.display()]))
}

/// One run, whatever it reports. A run that is stopped counts with the time that it had.
fn valgrind_seconds(session: &Session, tool: &str, program: &Program) -> Result<Option<f64>> {
    // Valgrind cannot read clang's DWARF 5, and is no slower with none.
    let copy = program.path.with_extension("valgrind");
    let mut objcopy = Command::new("objcopy");
    objcopy.arg("--strip-debug").args([&program.path, &copy]);
    let status = objcopy.status().context("cannot run objcopy")?;
    ensure!(status.success(), "cannot strip {}", program.path.display());
    let command = CommandLine::default()
        .with([
            "valgrind",
            "--log-file=/dev/null",
            &format!("--tool={tool}"),
        ])
        .with([copy.display()])
        .with([session.args.size]);
    if session.args.commands {
        println!("{command}");
        return Ok(None);
    }
    let limit = session.args.timeout.get();
    let outcome = session.meter.run(&command, limit)?;
    let fault = trial::fault(&outcome, Expect::Races, None);
    if let Some(fault) = fault.filter(|_| outcome.seconds < limit.into()) {
        eprintln!("`{command}` {fault}");
        return Ok(None);
    }
    Ok(Some(outcome.seconds))
}

fn parallelism(session: &Session) -> Result<()> {
    let built = session.build(
        Recipe::single("busy", "bench/probes/busy.c"),
        &[Variant::Native],
    )?;
    let ways = [
        trial::command(&built[0], &[]),
        translated(session, &built[0])?,
    ];
    let groups = ways.map(|way| Vec::from([1, 2].map(|threads| way.clone().with([threads]))));
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
    let mut table = Table::new("Two busy threads against one", "", ["wall time"]);
    for (name, runs) in ["native", "deadheat run"].into_iter().zip(runs) {
        table.row(name, [figure(ratio(runs[1].seconds(), runs[0].seconds()))]);
    }
    session.print(&table);
    Ok(())
}
