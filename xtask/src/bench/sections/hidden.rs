//! How often each detector, each mode and a hunt report a race that the usual schedule hides.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use deadheat_findings::{Certainty, Finding};
use serde_json::Value;

use crate::bench::builder::Program;
use crate::bench::measure::{CommandLine, Outcome};
use crate::bench::progress;
use crate::bench::recipe::Recipe;
use crate::bench::session::Session;
use crate::bench::table::Table;
use crate::bench::trial::{self, Expect};
use crate::bench::variant::Variant;

const FOLDER: &str = "bench/hidden";
const HEADERS: [&str; 2] = ["service.h", "queue.hpp"];
const MARK: &str = "// <- race";
const MODES: [&str; 4] = ["happens-before", "hybrid", "fast", "predict"];
/// Of each program: for each detector and mode, and in its hunt.
const RUNS: usize = 20;

pub fn run(session: &Session) -> Result<()> {
    ensure!(
        !session.args.commands,
        "the hidden section cannot print its commands"
    );
    let subjects = Subject::all()?;
    let recipes: Vec<_> = subjects.iter().map(Subject::recipe).collect();
    let programs = session.build_all(&recipes, &[Variant::Tsan, Variant::Deadheat])?;

    let headings = ["ThreadSanitizer"].into_iter().chain(MODES);
    let mut table = Table::new(
        &format!("Runs that report the marked race, of {RUNS}"),
        "Program",
        headings.chain(["In a hunt", "The hunt's verdict"]),
    );
    let bar = progress::bar("Running", subjects.len());
    let (mut rows, mut hunted) = (Vec::new(), 0);
    for (subject, programs) in subjects.iter().zip(&programs) {
        bar.set_message(subject.name.clone());
        let mut hits = vec![subject.hits_of_tsan(session, &programs[0])?];
        for mode in MODES {
            hits.push(subject.hits_in_mode(session, &programs[1], mode)?);
        }
        let (seen, verdict) = subject.hunt(session, &programs[1])?;
        hits.push(seen);
        hunted += usize::from(verdict.is_some());
        let cells = hits.iter().map(|&hits| percent(hits, RUNS));
        let verdict = verdict.unwrap_or("missed").to_owned();
        table.row(&subject.name, cells.chain([verdict]));
        rows.push(hits);
        bar.inc(1);
    }
    drop(bar);

    let columns = || (0..rows[0].len()).map(|column| rows.iter().map(move |hits| hits[column]));
    let means = columns().map(|hits| percent(hits.sum(), RUNS * rows.len()));
    table.row("**Mean**", means.chain([String::new()]));
    let found = columns().map(|hits| hits.filter(|&hits| hits > 0).count());
    let found = found.chain([hunted]);
    table.row(
        "**Found at least once**",
        found.map(|count| format!("{count} of {}", rows.len())),
    );
    session.print(&table);
    Ok(())
}

fn percent(part: usize, whole: usize) -> String {
    format!("{:.0}%", 100.0 * part as f64 / whole as f64)
}

/// A program with one race.
struct Subject {
    name: String,
    source: PathBuf,
    marked_lines: Vec<u32>,
}

impl Subject {
    fn all() -> Result<Vec<Self>> {
        let mut subjects = Vec::new();
        for entry in fs_err::read_dir(FOLDER)? {
            let source = entry?.path();
            if !HEADERS.iter().any(|header| source.ends_with(header)) {
                let text = fs_err::read_to_string(&source)?;
                subjects.push(Self::new(source, &text)?);
            }
        }
        subjects.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(subjects)
    }

    fn new(source: PathBuf, text: &str) -> Result<Self> {
        let lines = (1..).zip(text.lines());
        let marked = lines.filter_map(|(number, line)| line.ends_with(MARK).then_some(number));
        let marked_lines: Vec<_> = marked.collect();
        ensure!(
            !marked_lines.is_empty(),
            "{} has no line marked `{MARK}`",
            source.display()
        );
        let name = source.file_stem().unwrap_or_default();
        Ok(Self {
            name: name.to_string_lossy().into_owned(),
            source,
            marked_lines,
        })
    }

    fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::single(&format!("hidden-{}", self.name), &self.source);
        let headers = HEADERS.map(|header| Path::new(FOLDER).join(header));
        recipe.units[0].headers = headers.into();
        recipe
    }

    fn is_marked(&self, line: Option<u32>) -> bool {
        line.is_some_and(|line| self.marked_lines.contains(&line))
    }

    /// In each access's stack, the innermost frame in the program's own file must be marked.
    fn is_reported_by(&self, finding: &Finding) -> bool {
        finding.kind.race().is_some_and(|race| {
            race.accesses.iter().all(|access| {
                let frames = access.stack.frames.iter();
                let mut places = frames.filter_map(|frame| frame.location.as_ref());
                let own = places.find(|place| Path::new(&place.file).ends_with(&self.source));
                self.is_marked(own.and_then(|place| place.line))
            })
        })
    }

    /// The same, for ThreadSanitizer's text. Its first two paragraphs are the accesses.
    fn is_reported_in(&self, text: &str) -> bool {
        let file = self.source.file_name().unwrap_or_default();
        let file = format!("{}:", file.display());
        let innermost = |stack: &str| {
            let (_, place) = stack.split_once(&file)?;
            place.split([':', ' ']).next()?.parse().ok()
        };
        let mut reports = text.split("WARNING: ThreadSanitizer:").skip(1);
        reports.any(|report| {
            let stacks = report.split("\n\n").take(2);
            stacks
                .filter(|stack| self.is_marked(innermost(stack)))
                .count()
                == 2
        })
    }

    fn hits_of_tsan(&self, session: &Session, program: &Program) -> Result<usize> {
        let command = trial::command(program, &[]);
        hits(|| Ok(self.is_reported_in(&run_once(session, &command)?.stderr)))
    }

    fn hits_in_mode(&self, session: &Session, program: &Program, mode: &str) -> Result<usize> {
        let words = [program.path.display().to_string()];
        hits(|| {
            let findings = self.findings(session, program, &words, Some(mode))?;
            Ok(!findings.is_empty())
        })
    }

    /// The runs that saw the race as more than possible, and how sure the hunt was in the end.
    fn hunt(&self, session: &Session, program: &Program) -> Result<(usize, Option<&'static str>)> {
        let words = [
            session.deadheat()?.program.display().to_string(),
            "hunt".into(),
            format!("--runs={RUNS}"),
            program.path.display().to_string(),
        ];
        let (mut seen, mut best) = (0, None);
        for (finding, line) in self.findings(session, program, &words, None)? {
            let hits = line["hunt"]["seen"].as_u64();
            seen = seen.max(hits.context("the hunt gave no hit rate")? as usize);
            best = best.max(finding.kind.race().map(|race| race.certainty));
        }
        let verdict = match best {
            Some(Certainty::Confirmed) => Some("confirmed"),
            Some(Certainty::Observed | Certainty::Predicted) => Some("observed"),
            Some(Certainty::Possible) | None => None,
        };
        Ok((seen, verdict))
    }

    /// Runs `words`, and gives the findings of the marked race, each with its JSON.
    fn findings(
        &self,
        session: &Session,
        program: &Program,
        words: &[String],
        mode: Option<&str>,
    ) -> Result<Vec<(Finding, Value)>> {
        let folder = tempfile::tempdir()?;
        let mut options = session.args.options.clone();
        options.push(format!("findings='{}'", folder.path().display()));
        options.extend(mode.map(|mode| format!("mode={mode}")));
        let mut command = trial::command(program, &options);
        command.words = words.into();
        run_once(session, &command)?;

        let mut findings = Vec::new();
        for entry in fs_err::read_dir(folder.path())? {
            let path = entry?.path();
            if path.extension().is_some_and(|end| end == "jsonl") {
                for line in fs_err::read_to_string(path)?.lines() {
                    findings.push((Finding::from_json_line(line)?, serde_json::from_str(line)?));
                }
            }
        }
        findings.retain(|(finding, _)| self.is_reported_by(finding));
        Ok(findings)
    }
}

fn hits(is_hit: impl Fn() -> Result<bool>) -> Result<usize> {
    (0..RUNS).map(|_| is_hit().map(usize::from)).sum()
}

fn run_once(session: &Session, command: &CommandLine) -> Result<Outcome> {
    let outcome = session.meter.run(command, session.args.timeout.get())?;
    if let Some(fault) = trial::fault(&outcome, Expect::Races, None) {
        session.fail(command, &fault, &outcome.stderr)?;
    }
    Ok(outcome)
}

#[cfg(test)]
mod tests {
    use super::Subject;

    #[test]
    fn only_a_report_with_both_accesses_on_marked_lines_counts() {
        let subject =
            Subject::new("x/a.c".into(), "one // <- race\ntwo\nthree // <- race\n").unwrap();
        let report = |first: u32, second: u32| {
            format!(
                "WARNING: ThreadSanitizer: data race\n  #0 f x/a.c:{first}:7\n  #1 g x/a.c:1:1\n\n  \
                 #0 memset <null>\n  #1 h x/a.c:{second} (a+0x1)\n\n  #0 main x/a.c:3:1\n"
            )
        };
        assert!(subject.is_reported_in(&report(1, 3)));
        assert!(!subject.is_reported_in(&report(2, 3)));
        assert!(!subject.is_reported_in(&report(1, 31)));
        assert!(subject.is_reported_in(&(report(2, 2) + &report(3, 3))));
    }
}
