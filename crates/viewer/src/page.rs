//! Puts the page together from the assets in the binary.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use deadheat_triage::{Fingerprint, Report};
use serde::Serialize;

use crate::{
    detail::{Detail, Excerpts},
    live::Changes,
    row::Row,
};

const FRAME: &str = include_str!("../page/page.html");
const STYLES: [&str; 2] = [
    include_str!("../page/page.css"),
    include_str!("../page/detail.css"),
];
/// Each after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("../page/dom.js"),
    include_str!("../page/backend.js"),
    include_str!("../page/highlight.js"),
    include_str!("../page/panel.js"),
    include_str!("../page/picture.js"),
    include_str!("../page/triage.js"),
    include_str!("../page/detail.js"),
    include_str!("../page/list.js"),
    include_str!("../page/main.js"),
];

/// A file is passed around, so it holds less of the source than the live page shows.
const REACH_IN_FILE: u32 = 8;

/// Only the page's own script and style run, and they can reach nothing but `peers`.
pub fn policy(nonce: &str, peers: &str) -> String {
    format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src data:; \
         connect-src {peers}; base-uri 'none'; form-action 'none'"
    )
}

/// The page of a server, which fetches its findings.
pub fn live(nonce: &str) -> String {
    assemble(nonce, "'self'", "null")
}

/// The report as one file that needs nothing else.
pub fn html(report: Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Embedded<'a> {
        changes: Changes<'a>,
        details: BTreeMap<Fingerprint, Detail>,
        excerpts: Excerpts,
    }
    let items = report.items();
    let mut excerpts = Excerpts::new(REACH_IN_FILE);
    let details = items.iter().map(|item| {
        let detail = Detail::of(item, report.sources, &mut excerpts);
        (item.fingerprint, detail)
    });
    let data = serde_json::to_string(&Embedded {
        changes: Changes::new(report, items.iter().map(Row::of).collect()),
        details: details.collect(),
        excerpts,
    })?;
    // Inside a script element only `<` can start markup.
    let data = data.replace('<', "\\u003c");
    out.write_all(assemble("deadheat", "'none'", &data).as_bytes())
}

fn assemble(nonce: &str, peers: &str, data: &str) -> String {
    // The data goes in last, so nothing in it is taken for a slot.
    (FRAME.replace("@POLICY@", &policy(nonce, peers)))
        .replace("@NONCE@", nonce)
        .replace("@STYLE@", &STYLES.concat())
        .replace("@SCRIPT@", &script())
        .replace("@DATA@", data)
}

/// The modules as one. Each import is a line of its own, and no two modules define one name.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|it| it.split_inclusive('\n'));
    (lines.filter(|line| !line.starts_with("import ")))
        .map(|line| line.strip_prefix("export ").unwrap_or(line))
        .collect()
}
