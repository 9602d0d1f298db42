//! `deadheat report`. The viewer and SARIF's schema are tested in `tests/browser`.

use std::fs;

use serde_json::Value;

use super::ONE;
use crate::sandbox::{FOUND, Outcome, Sandbox};

tests! {
    ONE => [
        a_fingerprint_outlasts_builds_and_edits,
        the_files_of_earlier_releases_open,
        triage_decides_what_fails,
        damaged_findings_give_what_they_have,
        every_encoding_reads_alike,
        bad_arguments_are_named,
        source_is_read_only_under_the_roots,
        foreign_text_stays_text,
        a_race_tells_what_last_ordered_its_threads,
    ],
}

/// Of the first finding in `tests/stored`.
const SOLD: &str = "13b80a52f52ac4f0";

fn stored(sandbox: &Sandbox) -> String {
    let copy = r#"cp "$REPO"/tests/stored/* .; mkdir out; cp findings-v1.jsonl out"#;
    sandbox.sh(copy).is_silent();
    fs::read_to_string(sandbox.path("findings-v1.jsonl")).unwrap()
}

fn json(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.stdout).unwrap()
}

fn a_fingerprint_outlasts_builds_and_edits(sandbox: &Sandbox) {
    let run = |folder: &str, compiler: &str, flags: &str| {
        format!(
            "(cd {folder}; DEADHEAT_CC={compiler} deadheat cc {flags} main.c tally.c -o main
             for rank in 0 1; do DEADHEAT_OPTIONS=findings=../out/{folder} ./main || true; done)"
        )
    };
    let moved = r"mkdir a b; cp *.[ch] a; cp *.[ch] b; sed -i '1i\\n\n' b/tally.c";
    sandbox.sh(moved).is_silent();
    sandbox.sh(&run("a", "gcc", "-O0")).exits(0);
    sandbox.sh(&run("b", "clang-22", "-O2")).exits(0);
    (sandbox.sh("deadheat report out out/a").exits(FOUND))
        .prints("1 finding, 1 failing")
        .prints("in 4 processes")
        .prints("tally.c:4; tally.c:7");
    let baseline = "deadheat report out/a --format json >known.json";
    sandbox.sh(baseline).exits(FOUND);
    let gate = "deadheat report out/b --baseline known.json";
    sandbox.sh(gate).is_silent().prints("1 in the baseline:");

    let edit = "rm out/b/*; sed -i 's/tally++/tally--/' b/tally.c";
    sandbox.sh(edit).is_silent();
    sandbox.sh(&run("b", "gcc", "-O0")).exits(0);
    (sandbox.sh(gate).exits(FOUND))
        .prints("1 new:")
        .prints("1 in the baseline, no longer seen:");
}

fn the_files_of_earlier_releases_open(sandbox: &Sandbox) {
    let records = stored(sandbox);
    let report = sandbox.sh("deadheat report out --format json --baseline baseline-v1.json");
    let report = json(report.exits(0));
    assert_eq!(report["no_longer_seen"], Value::Array(Vec::new()));
    assert_eq!(report["findings"].as_array().unwrap().len(), 5);
    for (index, line) in records.lines().enumerate() {
        let mut record: Value = serde_json::from_str(line).unwrap();
        record.as_object_mut().unwrap().remove("version");
        assert_holds(&report["findings"][index]["finding"], &record);
    }
    (sandbox.sh("deadheat report out --triage triage-v1.json"))
        .prints("5 findings, 4 failing")
        .prints("Note: Only a statistic.");
}

/// `whole` has every field of `part`.
fn assert_holds(whole: &Value, part: &Value) {
    match part {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(at, it)| assert_holds(&whole[at], it)),
        Value::Array(items) => (0..)
            .zip(items)
            .for_each(|(at, it)| assert_holds(&whole[at], it)),
        _ => assert_eq!(whole, part),
    }
}

fn triage_decides_what_fails(sandbox: &Sandbox) {
    stored(sandbox);
    sandbox.sh("head -1 findings-v1.jsonl >one.jsonl").exits(0);
    for (state, flags, status) in [
        ("not_a_problem", "", 0),
        ("confirmed", "", FOUND),
        ("confirmed", "--baseline baseline-v1.json", 0),
        ("fixed", "--baseline baseline-v1.json", FOUND),
    ] {
        let script = format!(
            "sed s/not_a_problem/{state}/ triage-v1.json >deadheat-triage.json
             deadheat report one.jsonl {flags}"
        );
        sandbox.sh(&script).exits(status).prints(SOLD);
    }
    let doubt = r#"rm deadheat-triage.json
        sed 's/"kind":"data_race"/&,"certainty":"possible","hunt":{}/' one.jsonl >hunt.jsonl
        deadheat report hunt.jsonl"#;
    sandbox.sh(doubt).exits(0).prints("not confirmed");
}

fn damaged_findings_give_what_they_have(sandbox: &Sandbox) {
    let records = stored(sandbox);
    let report = |text: &str| {
        sandbox.write("out/findings-v1.jsonl", text);
        sandbox.sh("deadheat report out --baseline baseline-v1.json")
    };
    let cut = &records[..records.len() - 50];
    (report(cut).exits(0).prints("4 findings"))
        .says("warning: out/findings-v1.jsonl:5: the record is cut short");
    let appended = format!("{}{records}", &records[..50]);
    (report(&appended).exits(0).prints("5 findings")).says(":1: the record is cut short");
    (report(&format!("hello\n{records}")).exits(2))
        .prints("5 findings")
        .says(":1: not a finding");
    (report(&format!("{}\n{records}", "x".repeat(17 << 20))).exits(2))
        .prints("5 findings")
        .says("over the limit of 16 MiB");
    report(&records.replace(r#""version":1"#, r#""version":9"#))
        .is_refused(&["format version 9", "reads up to 1"]);
    report("").is_silent().prints("no findings");
}

fn every_encoding_reads_alike(sandbox: &Sandbox) {
    stored(sandbox);
    let report = "deadheat report out --baseline baseline-v1.json --triage triage-v1.json";
    let clean = sandbox.sh(report).stdout;
    let names = [
        "out/findings-v1.jsonl",
        "baseline-v1.json",
        "triage-v1.json",
    ];
    let texts = names.map(|name| fs::read_to_string(sandbox.path(name)).unwrap());
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        for mark in ["", "\u{feff}"] {
            for (name, text) in names.iter().zip(&texts) {
                let text = format!("{mark}{}", text.replace('\n', " \r\n\r\n"));
                sandbox.write(name, encode(&text));
            }
            let outcome = sandbox.sh(report);
            outcome.exits(0).never_says("jsonl");
            assert_eq!(outcome.stdout, clean);
        }
    }
}

fn bad_arguments_are_named(sandbox: &Sandbox) {
    stored(sandbox);
    let newer = r#": >empty; sed 's/"version": 1/"version": 2/' baseline-v1.json >newer"#;
    sandbox.sh(newer).is_silent();
    for (arguments, cause) in [
        ("report absent", "cannot read absent"),
        ("view absent", "cannot read absent"),
        ("report out --baseline empty", "it is empty"),
        ("report out --baseline newer", "format version 2"),
        ("report out --baseline triage-v1.json", "not a baseline"),
        ("report out --triage absent", "triage file absent"),
        ("view out --triage main.c", "it is damaged"),
        ("report out --source-root main.c", "not a folder"),
    ] {
        (sandbox.sh(&format!("deadheat {arguments}"))).is_refused(&[cause]);
    }
}

fn source_is_read_only_under_the_roots(sandbox: &Sandbox) {
    let records = stored(sandbox);
    let files = "mkdir root; seq -f 'secret%g' 30 | tee outside.c root/.hidden >root/shop.c
        ln -s ../outside.c root/link.c";
    sandbox.sh(files).is_silent();
    let html = |file: &str| {
        let records = records.replace("/tmp/shop/shop.c", file);
        sandbox.write("out/findings-v1.jsonl", records);
        sandbox.sh("deadheat report out --format html --source-root root")
    };
    (html("/elsewhere/shop.c").prints("secret9")).says("has changed since the run");
    let outside = sandbox.path("outside.c");
    for file in [
        outside.to_str().unwrap(),
        "../outside.c",
        "link.c",
        ".hidden",
    ] {
        let outcome = html(file);
        (outcome.says("is not under any source root"))
            .require(!outcome.stdout.contains("secret"), "no secret");
    }
}

fn foreign_text_stays_text(sandbox: &Sandbox) {
    let hostile = r#""name":"</script><b>&]]>\u001b[2J\uffff""#;
    let records = stored(sandbox).replace(r#""name":null"#, hostile);
    sandbox.write("out/findings-v1.jsonl", records);
    let text = sandbox.sh("deadheat report out");
    (text.prints(r"\x1b[2J")).require(!text.stdout.contains('\x1b'), "no escape");
    let html = sandbox.sh("deadheat report out --format html");
    (html.prints("\\u003c/script>")).require(!html.stdout.contains("<b>"), "no markup");
    let junit = r#"deadheat report out --format junit --triage triage-v1.json | python3 -c "
import sys, xml.etree.ElementTree as xml
suites = xml.parse(sys.stdin.buffer).getroot()
print(suites.get('failures'), 'of', len(suites[0]), suites.find('.//failure').text)""#;
    (sandbox.sh(junit).exits(0).prints("4 of 5")).prints("</script><b>&]]>");
}

fn a_race_tells_what_last_ordered_its_threads(sandbox: &Sandbox) {
    let run = r#"cd "$REPO"/tests/programs
        deadheat run --findings "$OLDPWD"/out --cflags -I. reports/last_order.c"#;
    sandbox.sh(run).exits(FOUND);
    let report = json(&sandbox.sh("deadheat report out --format json"));
    let order = |name: &str| {
        let entries = report["findings"].as_array().unwrap().iter();
        let mut findings = entries.map(|entry| &entry["finding"]);
        &findings.find(|it| it["memory"]["name"] == name).unwrap()["last_order"]
    };
    assert_eq!(order("unordered")["kind"], "nothing");
    assert_eq!(order("after_creation")["kind"], "creation");
    assert_eq!(order("after_lock")["variable"]["name"], "lock");
    assert_eq!(order("after_atomic")["kind"], "other");
}
