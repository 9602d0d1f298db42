//! What each mode and each level of history costs.

use anyhow::Result;
use clap::ValueEnum;

use crate::bench::builder::Program;
use crate::bench::measure::CommandLine;
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Column, Table};
use crate::bench::trial::{self, Expect, Runs};
use crate::bench::variant::Variant;
use crate::bench::workloads::Workload;

/// Each option, and whether its reports are promised to be true.
type Setting = (&'static str, bool);

const MODES: [Setting; 4] = [
    ("mode=happens-before", true),
    ("mode=predict", true),
    ("mode=hybrid", false),
    ("mode=fast", false),
];
const HISTORIES: [Setting; 3] = [
    ("history=0", true),
    ("history=1", true),
    ("history=2", true),
];

pub fn modes(session: &Session) -> Result<()> {
    compare(session, Workload::value_variants(), &MODES)
}

pub fn histories(session: &Session) -> Result<()> {
    compare(session, &Workload::REAL, &HISTORIES)
}

fn compare(session: &Session, usual: &[Workload], settings: &[Setting]) -> Result<()> {
    let workloads = session.workloads_or(usual);
    let programs = session.build_workloads(&workloads, &[Variant::Tsan, Variant::Deadheat])?;
    let commands = |built: &Vec<Program>| -> Vec<CommandLine> {
        let ours = (settings.iter()).map(|(option, _)| session.command_with(&built[1], option));
        let all = [trial::command(&built[0], &[])].into_iter().chain(ours);
        all.map(|command| command.with([session.args.size]))
            .collect()
    };
    let groups: Vec<_> = programs.iter().map(commands).collect();
    let runs = session.run(&groups, session.args.runs.get(), Expect::Races)?;

    for (group, row) in groups.iter().zip(&runs) {
        let ours = group.iter().zip(row).skip(1).zip(settings);
        for ((command, Runs(outcomes)), _) in ours.filter(|(_, (_, is_true))| *is_true) {
            if let Some(outcome) = outcomes.iter().find(|outcome| trial::reported(outcome)) {
                session.fail(command, "reported a race", &outcome.stderr)?;
            }
        }
    }
    let print = |title, figure: fn(&Runs, &Runs) -> Option<f64>| {
        let column = |((option, _), index): (&Setting, usize)| Column {
            heading: (*option).into(),
            values: runs
                .iter()
                .map(|row| figure(&row[0], &row[index]))
                .collect(),
        };
        let columns: Vec<_> = settings.iter().zip(1..).map(column).collect();
        session.print(&Table::of_workloads(title, &workloads, &columns));
    };
    print("Speed-up over ThreadSanitizer", |peer, ours| {
        ratio(peer.seconds(), ours.seconds())
    });
    print("Peak memory against ThreadSanitizer", |peer, ours| {
        ratio(ours.peak_mebibytes(), peer.peak_mebibytes())
    });
    Ok(())
}
