//! What an empty program costs.

use anyhow::Result;

use super::MAIN_VARIANTS;
use crate::bench::recipe::Recipe;
use crate::bench::session::Session;
use crate::bench::table::{Table, figure};
use crate::bench::trial::Expect;

/// A run takes milliseconds, so it needs many more repeats than a workload.
const REPEATS: usize = 50;

pub fn run(session: &Session) -> Result<()> {
    let variants = session.variants_or(&MAIN_VARIANTS);
    let programs = session.build(Recipe::single("empty", "bench/probes/empty.c"), &variants)?;
    let commands = session.commands(&programs, &[""; 0]);
    let runs = session.run(
        &[commands],
        session.args.runs.get() * REPEATS,
        Expect::Silence,
    )?;

    let mut table = Table::new(
        "An empty program",
        "Variant",
        ["Time (ms)", "Peak memory (MiB)"],
    );
    for (variant, runs) in variants.iter().zip(&runs[0]) {
        let milliseconds = runs.median(|outcome| outcome.seconds * 1000.0);
        table.row(variant, [milliseconds, runs.peak_mebibytes()].map(figure));
    }
    session.print(&table);
    Ok(())
}
