//! The main section: time, peak memory and build time of each workload, against native.

use anyhow::Result;
use clap::ValueEnum;

use crate::bench::builder::Program;
use crate::bench::session::Session;
use crate::bench::stats::ratio;
use crate::bench::table::{Column, Table};
use crate::bench::trial::{Expect, Runs};
use crate::bench::variant::{Compiler, Detector, Variant, with_baselines};
use crate::bench::workloads::Workload;

pub struct Metric {
    pub name: &'static str,
    unit: &'static str,
    pub value: fn(&Program, &Runs) -> Option<f64>,
    /// Whether Deadheat's lead shows as "times as fast", and not as a share of its peer's cost.
    as_speedup: bool,
}

pub const METRICS: [Metric; 3] = [
    Metric {
        name: "Time",
        unit: "s",
        value: |_, runs| runs.seconds(),
        as_speedup: true,
    },
    Metric {
        name: "Peak memory",
        unit: "MiB",
        value: |_, runs| runs.peak_mebibytes(),
        as_speedup: false,
    },
    Metric {
        name: "Build time",
        unit: "s",
        value: |program, _| Some(program.build_seconds),
        as_speedup: false,
    },
];

pub fn run(session: &Session) -> Result<()> {
    let mut usual = Variant::value_variants().to_vec();
    usual.retain(|&variant| variant != Variant::Sampling);
    let variants = with_baselines(&session.variants_or(&usual));
    let workloads = session.workloads_or(Workload::value_variants());
    let programs = session.build_workloads(&workloads, &variants)?;
    let size = [session.args.size];
    let groups: Vec<_> = programs
        .iter()
        .map(|built| session.commands(built, &size))
        .collect();
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;

    for compiler in [Compiler::Clang, Compiler::Gcc] {
        for metric in &METRICS {
            let values_of = |(index, &variant): (usize, &Variant)| {
                let rows = programs.iter().zip(&runs);
                let values = rows.map(|(built, runs)| (metric.value)(&built[index], &runs[index]));
                (variant.compiler() == compiler).then(|| (variant, values.collect()))
            };
            let measured: Vec<_> = variants.iter().enumerate().filter_map(values_of).collect();
            if !measured.is_empty() {
                let title = format!("{} against {}", metric.name, compiler.native());
                session.print(&Table::of_workloads(
                    &title,
                    &workloads,
                    &columns(metric, &measured),
                ));
            }
        }
    }
    Ok(())
}

/// `runs` has, for each workload, those of each of `programs`.
pub fn print_time_and_memory(
    session: &Session,
    subject: &str,
    workloads: &[&str],
    programs: &[Program],
    runs: &[Vec<Runs>],
) {
    for metric in &METRICS[..2] {
        let measured = programs.iter().enumerate().map(|(index, program)| {
            let values = (runs.iter()).map(|runs| (metric.value)(program, &runs[index]));
            (program.variant, values.collect())
        });
        let columns = columns(metric, &measured.collect::<Vec<_>>());
        let title = format!("{} of {subject} against native", metric.name);
        session.print(&Table::of_names(&title, workloads, &columns));
    }
}

type Measured = (Variant, Vec<Option<f64>>);

/// The native figures, which come first; the others against them; Deadheat against its peer.
pub fn columns(metric: &Metric, measured: &[Measured]) -> Vec<Column> {
    let divide = |heading, top: &Measured, bottom: &Measured| Column {
        heading,
        values: top
            .1
            .iter()
            .zip(&bottom.1)
            .map(|(&top, &bottom)| ratio(top, bottom))
            .collect(),
    };
    let checked_by = |detector| {
        measured
            .iter()
            .filter(move |(variant, _)| variant.detector() == Some(detector))
    };
    let native = &measured[0];
    let heading = format!("{} ({})", native.0, metric.unit);
    let mut columns = vec![Column {
        heading,
        values: native.1.clone(),
    }];
    columns.extend(
        measured[1..]
            .iter()
            .map(|other| divide(other.0.to_string(), other, native)),
    );
    for peer in checked_by(Detector::ThreadSanitizer) {
        for ours in checked_by(Detector::Deadheat) {
            let (top, bottom) = if metric.as_speedup {
                (peer, ours)
            } else {
                (ours, peer)
            };
            columns.push(divide(format!("{} / {}", top.0, bottom.0), top, bottom));
        }
    }
    columns
}

#[cfg(test)]
mod tests {
    use super::{METRICS, Variant, columns};

    #[test]
    fn time_is_compared_as_a_speedup_and_memory_as_a_share() {
        let measured = [
            (Variant::Native, 0.5),
            (Variant::Tsan, 4.0),
            (Variant::Deadheat, 1.0),
        ]
        .map(|(variant, value)| (variant, vec![Some(value)]));
        let shown = |metric| -> Vec<_> {
            let columns = columns(metric, &measured).into_iter();
            columns
                .map(|column| format!("{}: {}", column.heading, column.values[0].unwrap()))
                .collect()
        };
        assert_eq!(
            shown(&METRICS[0]),
            [
                "native (s): 0.5",
                "tsan: 8",
                "deadheat: 2",
                "tsan / deadheat: 4"
            ]
        );
        assert_eq!(shown(&METRICS[1])[3], "deadheat / tsan: 0.25");
    }
}
