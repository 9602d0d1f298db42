//! What sampling saves, and what it misses.

use anyhow::Result;

use crate::bench::builder::Program;
use crate::bench::measure::CommandLine;
use crate::bench::planted::{self, Kind, RACES_OF_EACH_KIND};
use crate::bench::recipe::{Recipe, generate};
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Column, Table, figure};
use crate::bench::trial::{self, Expect, Runs};
use crate::bench::variant::Variant;
use crate::bench::workloads::Workload;

/// Level 0 checks everything.
const LEVELS: [u8; 4] = [0, 10, 20, 30];

pub fn run(session: &Session) -> Result<()> {
    speed(session)?;
    coverage(session)
}

fn speed(session: &Session) -> Result<()> {
    let workloads = session.workloads_or(&Workload::REAL);
    let programs = session.build_workloads(&workloads, &[Variant::Native, Variant::Sampling])?;
    let sized = |built: &Vec<Program>| {
        let commands = beside_each_level(session, &built[0], &built[1]).into_iter();
        commands
            .map(|command| command.with([session.args.size]))
            .collect()
    };
    let groups: Vec<_> = programs.iter().map(sized).collect();
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;

    let column = |(level, index): (&u8, usize)| Column {
        heading: option(level),
        values: runs
            .iter()
            .map(|row| ratio(row[index].seconds(), row[0].seconds()))
            .collect(),
    };
    let columns: Vec<_> = LEVELS.iter().zip(1..).map(column).collect();
    session.print(&Table::of_workloads(
        "Time with sampling, against native",
        &workloads,
        &columns,
    ));
    Ok(())
}

fn coverage(session: &Session) -> Result<()> {
    let source = generate("planted.c", &planted::program(session.args.seed))?;
    let built = session.build(
        Recipe::single("planted", source),
        &[Variant::Tsan, Variant::Sampling],
    )?;
    let groups = [beside_each_level(session, &built[0], &built[1])];
    let runs = session
        .run(&groups, session.args.runs.get(), Expect::Races)?
        .concat();

    let headings = [Variant::Tsan.to_string()]
        .into_iter()
        .chain(LEVELS.iter().map(option));
    let mut table = Table::new("Planted races found (%)", "Code", headings);
    for kind in Kind::ALL {
        let percent = |runs: &Runs| {
            runs.median(|run| 100.0 * kind.found_in(&run.stderr) as f64 / RACES_OF_EACH_KIND as f64)
        };
        let shown = |share: Option<f64>| share.map_or(figure(None), |share| format!("{share:.0}"));
        table.row(kind, runs.iter().map(percent).map(shown));
    }
    session.print(&table);

    let misses = |stderr: &str| {
        Kind::ALL
            .iter()
            .any(|kind| kind.found_in(stderr) < RACES_OF_EACH_KIND)
    };
    let (unsampled, Runs(outcomes)) = (&groups[0][1], &runs[1]);
    match outcomes.iter().find(|outcome| misses(&outcome.stderr)) {
        Some(outcome) => session.fail(unsampled, "missed a planted race", &outcome.stderr),
        None => Ok(()),
    }
}

/// The command of `reference`, then that of `sampled` at each level.
fn beside_each_level(
    session: &Session,
    reference: &Program,
    sampled: &Program,
) -> Vec<CommandLine> {
    let at_level = |level| session.command_with(sampled, &option(level));
    [trial::command(reference, &[])]
        .into_iter()
        .chain(LEVELS.iter().map(at_level))
        .collect()
}

fn option(level: &u8) -> String {
    format!("sampling={level}")
}
