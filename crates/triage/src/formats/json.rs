//! For programs, and as the next report's baseline.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use deadheat_findings::Finding;
use serde::Serialize;

use crate::{
    baseline::{FORMAT, Known},
    decisions::State,
    fingerprint::Fingerprint,
    report::{Item, Report, Standing},
};

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u32,
    findings: Vec<Entry<'a>>,
    no_longer_seen: Vec<&'a Known>,
}

#[derive(Serialize)]
struct Entry<'a> {
    fingerprint: Fingerprint,
    title: String,
    count: u64,
    processes: u64,
    programs: &'a BTreeSet<String>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    ranks: &'a BTreeSet<u32>,
    places: &'a BTreeSet<String>,
    standing: Standing,
    fails: bool,
    state: State,
    note: &'a str,
    finding: &'a Finding,
}

pub fn json(report: Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let document = Document {
        format: FORMAT.name,
        version: FORMAT.version,
        findings: report.items().iter().map(entry).collect(),
        no_longer_seen: report.no_longer_seen(),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

fn entry<'a>(item: &Item<'a>) -> Entry<'a> {
    Entry {
        fingerprint: item.fingerprint,
        title: item.title(),
        count: item.tally.records,
        processes: item.tally.processes,
        programs: &item.tally.programs,
        ranks: &item.tally.ranks,
        places: &item.tally.places,
        standing: item.standing,
        fails: item.standing.fails(),
        state: item.state,
        note: item.note,
        finding: item.finding,
    }
}
