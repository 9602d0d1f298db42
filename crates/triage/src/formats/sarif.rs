//! SARIF 2.1.0, for code scanning.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use deadheat_findings::{Escaped, Frame, Passage, Stack};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::{
    report::{Item, Report, Standing},
    sources::Sources,
    story::{Story, kind_label},
};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

#[derive(Serialize)]
struct Log<'a> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<'a>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<'a> {
    tool: Value,
    column_kind: &'static str,
    results: Results<'a>,
    properties: Value,
}

/// Makes one result at a time, since each is many times the size of its finding.
struct Results<'a>(Report<'a>, &'a [Item<'a>]);

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|item| result(self.0, item)))
    }
}

pub fn sarif(report: Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let items = report.items();
    let kinds: BTreeMap<_, _> = (items.iter())
        .map(|item| (item.finding.kind.name(), item.finding))
        .collect();
    let rules = kinds.iter().map(|(id, finding)| {
        let label = kind_label(finding);
        json!({
            "id": id,
            "shortDescription": { "text": label },
            "fullDescription": { "text": format!("{label}, seen in a run of the program.") },
            "help": { "text": "`deadheat view` shows each thread's side, and why nothing orders them." },
            "defaultConfiguration": { "level": "error" },
            "properties": { "tags": ["concurrency"], "precision": "very-high" },
        })
    });
    let run = Run {
        tool: json!({ "driver": {
            "name": "Deadheat",
            "semanticVersion": env!("CARGO_PKG_VERSION"),
            "rules": Vec::from_iter(rules),
        }}),
        column_kind: "unicodeCodePoints",
        results: Results(report, &items),
        // As results, code scanning would keep their alerts open.
        properties: json!({ "noLongerSeen": report.no_longer_seen() }),
    };
    let log = Log {
        schema: SCHEMA,
        version: "2.1.0",
        runs: [run],
    };
    serde_json::to_writer(&mut *out, &log)?;
    writeln!(out)
}

fn result(report: Report<'_>, item: &Item<'_>) -> Value {
    let (story, sources) = (Story::of(item), report.sources);
    let notes = story.events.iter().flat_map(|event| &event.notes);
    let passages = story.events.iter().chain(notes).chain(&story.background);
    let related = passages.filter_map(|passage| {
        let frame = main_frame(passage.stack.as_ref()?, sources)?;
        Some(location(frame, &passage.text, sources))
    });
    let related = related.zip(1..).map(|(mut location, id)| {
        location["id"] = json!(id);
        location
    });
    let sentences = [format!("{}.", item.title())].into_iter();
    let sentences = Vec::from_iter(sentences.chain(story.remarks.iter().cloned()));
    let mut result = json!({
        "ruleId": item.finding.kind.name(),
        "level": if item.standing.fails() { "error" } else { "warning" },
        "message": message(&sentences.join(" ")),
        "locations": Vec::from_iter(main_location(item, sources)),
        "relatedLocations": Vec::from_iter(related),
        "partialFingerprints": { "deadheat/v1": item.fingerprint },
        "occurrenceCount": item.tally.records,
    });
    let flows = story.events.iter().filter_map(|it| flow(it, sources));
    let flows = Vec::from_iter(flows);
    if !flows.is_empty() {
        result["codeFlows"] = json!([{ "threadFlows": flows }]);
    }
    if let Some(baseline) = report.baseline {
        let is_known = baseline.has(item.fingerprint);
        result["baselineState"] = json!(if is_known { "unchanged" } else { "new" });
    }
    // Every result has the list, or else none may.
    let dismissal = (item.standing == Standing::NotAProblem)
        .then(|| json!({ "kind": "external", "status": "accepted", "justification": item.note }));
    result["suppressions"] = Value::from_iter(dismissal);
    result
}

/// One place for every run, whichever access came first, so that an alert does not move.
fn main_location(item: &Item<'_>, sources: &Sources) -> Option<Value> {
    let stacks = item.finding.kind.stacks().into_iter();
    let frames = stacks.filter_map(|stack| main_frame(stack, sources));
    let frame = frames.min_by_key(|frame| {
        let path = sources.relative_path(frame);
        let line = frame.location.as_ref().map(|location| location.line);
        (path.is_none(), path, line)
    })?;
    Some(location(frame, &item.title(), sources))
}

/// Code scanning can show only what is in the repository.
fn main_frame<'a>(stack: &'a Stack, sources: &Sources) -> Option<&'a Frame> {
    let mut outward = stack.frames.iter().skip(stack.focus());
    (outward.find(|frame| sources.relative_path(frame).is_some())).or(stack.focused())
}

/// From the outermost call to the access.
fn flow(event: &Passage, sources: &Sources) -> Option<Value> {
    let stack = event.stack.as_ref().filter(|it| !it.frames.is_empty())?;
    let focus = stack.focus();
    let frames = stack.frames.iter().enumerate().rev().enumerate();
    let steps = frames.map(|(depth, (index, frame))| {
        let (text, importance) = match frame.short_function() {
            _ if index == focus => (event.text.clone(), "essential"),
            name if frame.library => (name.unwrap_or("library code".into()), "unimportant"),
            name => (name.unwrap_or("unnamed code".into()), "important"),
        };
        json!({
            "location": location(frame, &text, sources),
            "nestingLevel": depth,
            "importance": importance,
        })
    });
    Some(json!({ "message": message(&event.text), "locations": Vec::from_iter(steps) }))
}

fn location(frame: &Frame, text: &str, sources: &Sources) -> Value {
    let mut location = json!({ "message": message(text) });
    if let Some(function) = &frame.function {
        location["logicalLocations"] =
            json!([{ "fullyQualifiedName": function, "kind": "function" }]);
    }
    let file = frame.location.as_ref().map(|it| &it.file);
    let Some(file) = file.or(frame.module.as_ref().map(|it| &it.path)) else {
        return location;
    };
    let encoded = |path: &str| utf8_percent_encode(path, ESCAPED_IN_PATHS).to_string();
    let physical = &mut location["physicalLocation"];
    physical["artifactLocation"] = match sources.relative_path(frame) {
        Some(path) => json!({ "uri": encoded(&path), "uriBaseId": "%SRCROOT%" }),
        None if file.starts_with('/') => json!({ "uri": format!("file://{}", encoded(file)) }),
        None => json!({ "uri": encoded(file) }),
    };
    if let Some(region) = region(frame) {
        physical["region"] = region;
    }
    location
}

fn region(frame: &Frame) -> Option<Value> {
    let location = frame.location.as_ref()?;
    let mut region = json!({ "startLine": location.line.filter(|&line| line > 0)? });
    // Debug info counts columns in bytes, so without the text there is no telling.
    let before = (frame.source.as_ref().zip(location.column))
        .and_then(|(source, column)| source.text.get(..column.checked_sub(1)? as usize));
    if let Some(before) = before {
        region["startColumn"] = json!(before.chars().count() + 1);
    }
    Some(region)
}

/// In a message, braces mark a placeholder and `[text](target)` is a link.
fn message(text: &str) -> Value {
    let text = Escaped(text).to_string();
    let text = text.replace('{', "{{").replace('}', "}}");
    json!({ "text": text.replace("](", "] (") })
}
