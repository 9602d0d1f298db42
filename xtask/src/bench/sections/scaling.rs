//! How time and memory grow with ten times the data.

use anyhow::Result;
use clap::ValueEnum;

use super::MAIN_VARIANTS;
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Column, Table};
use crate::bench::trial::{Expect, Runs};
use crate::bench::variant::with_baselines;
use crate::bench::workloads::Workload;

pub fn run(session: &Session) -> Result<()> {
    let variants = with_baselines(&session.variants_or(&MAIN_VARIANTS));
    let workloads = session.workloads_or(Workload::value_variants());
    let programs = session.build_workloads(&workloads, &variants)?;
    let small = u64::from(session.args.size.get());
    let at_both_sizes =
        |built: &Vec<_>| [small, small * 10].map(|size| session.commands(built, &[size]));
    let groups: Vec<_> = programs.iter().flat_map(at_both_sizes).collect();
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;

    let growth_of = |name: &str, measure: fn(&Runs) -> Option<f64>| {
        let column = |index: usize| {
            let growth =
                |sizes: &[Vec<Runs>]| ratio(measure(&sizes[1][index]), measure(&sizes[0][index]));
            Column {
                heading: variants[index].to_string(),
                values: runs.chunks(2).map(growth).collect(),
            }
        };
        let columns: Vec<_> = (0..variants.len()).map(column).collect();
        let title = format!("Growth of {name} with ten times the data");
        session.print(&Table::of_workloads(&title, &workloads, &columns));
    };
    growth_of("time", Runs::seconds);
    growth_of("peak memory", Runs::peak_mebibytes);
    Ok(())
}
