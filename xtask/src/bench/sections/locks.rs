//! How the cost of a lock operation grows with the number of live threads.

use anyhow::{Context, Result};

use super::MAIN_VARIANTS;
use crate::bench::measure::Outcome;
use crate::bench::recipe::Recipe;
use crate::bench::session::Session;
use crate::bench::stats::{median, ratio};
use crate::bench::table::{Table, figure};
use crate::bench::trial::{Expect, Runs};

const MODES: [(&str, &str); 2] = [
    ("free", "A lock and unlock, as threads compete"),
    ("turns", "A lock and unlock, as threads take turns"),
];

pub fn run(session: &Session) -> Result<()> {
    let variants = session.variants_or(&MAIN_VARIANTS);
    let programs = session.build(Recipe::single("locks", "bench/probes/locks.cpp"), &variants)?;
    for (mode, title) in MODES {
        let groups = ["4", "1000"].map(|threads| session.commands(&programs, &[mode, threads]));
        let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
        let headings = ["4 threads (ns)", "1,000 threads (ns)", "Growth"];
        let mut table = Table::new(title, "Variant", headings);
        for (index, variant) in variants.iter().enumerate() {
            let (few, many) = (nanoseconds(&runs[0][index])?, nanoseconds(&runs[1][index])?);
            table.row(variant, [few, many, ratio(many, few)].map(figure));
        }
        session.print(&table);
    }
    Ok(())
}

/// The probe times itself, to leave out the making of its threads.
fn nanoseconds(runs: &Runs) -> Result<Option<f64>> {
    let own_timing = |outcome: &Outcome| {
        let line = outcome
            .stderr
            .lines()
            .find_map(|line| line.strip_prefix("nanoseconds: "));
        line.and_then(|number| number.parse().ok())
            .context("the lock probe printed no timing")
    };
    Ok(median(
        runs.0
            .iter()
            .map(own_timing)
            .collect::<Result<Vec<f64>>>()?,
    ))
}
