//! For the test view of a CI system: a test case for each finding.

use std::io::{self, Write};

use super::text::in_full;
use crate::report::Report;

pub fn junit(report: Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (items, gone) = (report.items(), report.no_longer_seen());
    let failures = items.iter().filter(|item| item.standing.fails()).count();
    let counts = format!(
        r#"name="deadheat" tests="{}" failures="{failures}" errors="0" skipped="{}""#,
        (items.len() + gone.len()).max(1),
        items.len() - failures,
    );
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {counts}>\n  <testsuite {counts}>")?;
    for item in &items {
        let (kind, title) = (item.finding.kind.name(), escape(&item.title()));
        let name = format!("{title} [{}]", item.fingerprint);
        writeln!(out, r#"    <testcase classname="{kind}" name="{name}">"#)?;
        if item.standing.fails() {
            let text = escape(&in_full(item, false));
            let start = format!(r#"<failure type="{kind}" message="{title}">"#);
            writeln!(out, "      {start}{text}</failure>")?;
        } else {
            let message = item.standing.label();
            writeln!(out, r#"      <skipped message="{message}"/>"#)?;
        }
        writeln!(out, "    </testcase>")?;
    }
    let mut passes = |class: &str, name: &str| {
        writeln!(out, r#"    <testcase classname="{class}" name="{name}"/>"#)
    };
    for known in &gone {
        let name = format!("{} [{}]", escape(&known.title), known.fingerprint);
        passes("no_longer_seen", &name)?;
    }
    // CI systems take a file with no test for a fault.
    if items.is_empty() && gone.is_empty() {
        passes("deadheat", "no findings")?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}

/// XML has no way to write control characters and non-characters, so they are spelled out.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\n' => escaped.push(c),
            '\u{fffe}' | '\u{ffff}' => escaped.extend(c.escape_unicode()),
            _ if c.is_control() => escaped.extend(c.escape_unicode()),
            _ => escaped.push(c),
        }
    }
    escaped
}
