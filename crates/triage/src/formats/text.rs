//! For a terminal: the findings that fail in full, and then a list of all.

use std::collections::BTreeSet;
use std::io::{self, Write};

use deadheat_findings::{Escaped, TextOptions, counted};

use crate::{
    decisions::State,
    report::{Item, Report},
};

pub fn text(report: Report<'_>, color: bool, out: &mut dyn Write) -> io::Result<()> {
    let items = report.items();
    let failing = items.iter().filter(|item| item.standing.fails());
    for item in failing.clone() {
        writeln!(out, "{}", in_full(item, color))?;
    }
    match (items.len(), failing.count()) {
        (0, _) => writeln!(out, "deadheat: no findings")?,
        (all, failing) => {
            let all = counted(all as u64, "finding");
            writeln!(out, "deadheat: {all}, {failing} failing")?;
        }
    }
    for alike in items.chunk_by(|a, b| a.standing == b.standing) {
        writeln!(out, "\n  {} {}:", alike.len(), alike[0].standing.label())?;
        for item in alike {
            let (title, frequency) = (item.title(), item.frequency());
            writeln!(out, "    {}  {title}, {frequency}", item.fingerprint)?;
            if let Some(triage) = triage(item) {
                writeln!(out, "      {triage}")?;
            }
        }
    }
    let gone = report.no_longer_seen();
    if !gone.is_empty() {
        writeln!(out, "\n  {} in the baseline, no longer seen:", gone.len())?;
    }
    for known in gone {
        writeln!(out, "    {}  {}", known.fingerprint, Escaped(&known.title))?;
    }
    Ok(())
}

pub(super) fn in_full(item: &Item<'_>, color: bool) -> String {
    let options = TextOptions {
        color,
        ..item.text_options()
    };
    let list = |names: Vec<&str>, between| Escaped(&names.join(between)).to_string();
    let [programs, places] = [&item.tally.programs, &item.tally.places]
        .map(|names| Vec::from_iter(names.iter().map(String::as_str)));
    let mut text = format!(
        "{}\n  Fingerprint {}, {} of {}\n",
        item.finding.to_text(options).trim_start(),
        item.fingerprint,
        item.frequency(),
        list(programs, ", "),
    );
    if item.tally.ranks.len() > 1 {
        text += &format!("  Seen in ranks {}\n", runs(&item.tally.ranks));
    }
    if places.len() > 1 {
        text += &format!("  The same code was seen at {}\n", list(places, "; "));
    }
    text
}

/// Such as `0-3, 7`.
fn runs(numbers: &BTreeSet<u32>) -> String {
    let numbers = Vec::from_iter(numbers.iter().copied());
    let runs = numbers.chunk_by(|a, b| b - a == 1).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(runs).join(", ")
}

fn triage(item: &Item<'_>) -> Option<String> {
    let note = Escaped(item.note);
    match (item.state, item.note) {
        (State::Confirmed, "") => Some("Confirmed".into()),
        (State::Confirmed, _) => Some(format!("Confirmed: {note}")),
        (_, "") => None,
        _ => Some(format!("Note: {note}")),
    }
}
