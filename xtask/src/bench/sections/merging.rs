//! What `deadheat report` costs as the findings grow.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::bench::measure::CommandLine;
use crate::bench::session::Session;
use crate::bench::table::{Table, figure};
use crate::bench::trial::Runs;

const RECORDS_PER_PROCESS: usize = 100;
const PROCESSES: [usize; 3] = [250, 500, 1000];
/// So the largest input has 5,000 distinct findings.
const RECORDS_PER_FINDING: usize = 20;

pub fn run(session: &Session) -> Result<()> {
    let stored = fs_err::read_to_string("tests/stored/findings-v1.jsonl")?;
    let record = stored.split_inclusive('\n').next().context("no record")?;
    let mut table = Table::new(
        "Merging findings",
        "Records",
        ["Processor time (s)", "Peak memory (MiB)"],
    );
    for processes in PROCESSES {
        let folder = tempfile::tempdir()?;
        let distinct = write_findings(folder.path(), record, processes)?;
        let command = CommandLine::default()
            .with([session.deadheat()?.program.display()])
            .with(["report".into(), folder.path().display().to_string()]);
        let mut runs = Runs::default();
        for _ in 0..session.args.runs.get() {
            let outcome = session.meter.run(&command, session.args.timeout.get())?;
            let is_whole = outcome.stdout.contains(&format!(" {distinct} new:"));
            ensure!(is_whole, "`{command}` went wrong: {}", outcome.stderr);
            runs.0.push(outcome);
        }
        let seconds = runs.median(|outcome| outcome.processor_seconds);
        let records = processes * RECORDS_PER_PROCESS;
        let name = format!("{records} from {processes} processes, {distinct} distinct");
        table.row(name, [seconds, runs.peak_mebibytes()].map(figure));
    }
    session.print(&table);
    Ok(())
}

/// Gives the number of distinct findings.
fn write_findings(folder: &Path, record: &str, processes: usize) -> Result<usize> {
    let distinct = processes * RECORDS_PER_PROCESS / RECORDS_PER_FINDING;
    for process in 0..processes {
        let numbers = process * RECORDS_PER_PROCESS..(process + 1) * RECORDS_PER_PROCESS;
        let text: String = numbers
            .map(|number| record.replace("shop.c", &format!("shop{}.c", number % distinct)))
            .collect();
        fs_err::write(folder.join(format!("shop-{process}.jsonl")), text)?;
    }
    Ok(distinct)
}
