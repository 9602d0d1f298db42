//! What a hunt tells the user.

use std::{
    env,
    fmt::Write,
    io::{self, IsTerminal},
    os::unix::process::ExitStatusExt,
};

use deadheat_findings::{Certainty, Escaped, Finding, TextOptions, counted};
use deadheat_options::When;
use nix::sys::signal::Signal;

use super::{
    interrupt,
    launch::Ending,
    plan::{Plan, Shard},
    replay,
    results::{Failure, Hits, Results},
    trial::{SCOUTING_MODE, Trial},
};
use crate::{commands::program::Program, merge::Entry};

const MOST_SEEDS_LISTED: usize = 20;
const MOST_DOUBTS_LISTED: usize = 20;
const TAIL_LINES: usize = 10;

#[derive(Clone)]
pub struct Writer<'a> {
    plan: &'a Plan,
    program: &'a Program,
    base: Option<String>,
    color: bool,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, program: &'a Program) -> Self {
        let base = env::current_dir().ok();
        Self {
            plan,
            program,
            base: base.and_then(|path| path.into_os_string().into_string().ok()),
            color: match plan.options.color {
                When::Always => true,
                When::Never => false,
                When::Auto => {
                    io::stderr().is_terminal()
                        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                        && env::var_os("TERM").is_none_or(|value| value != "dumb")
                }
            },
        }
    }

    pub fn without_color(&self) -> Self {
        Self {
            color: false,
            ..self.clone()
        }
    }

    fn text_options(&self) -> TextOptions<'_> {
        TextOptions {
            color: self.color,
            base: self.base.as_deref(),
            strip_path_prefix: self.plan.options.strip_path_prefix.as_deref(),
        }
    }

    pub fn news(&self, findings: &[Finding]) -> String {
        let mut text = String::new();
        for finding in findings {
            text += &finding.to_text(self.text_options());
            let suppression = finding.kind.suppression();
            if let Some(line) = suppression.filter(|_| self.plan.options.gen_suppressions) {
                let _ = writeln!(text, "\n# To suppress this finding:\n{line}");
            }
        }
        text
    }

    pub fn replay(&self, trial: &Trial) -> String {
        replay::command(&self.plan.replay_flags, trial, self.program)
    }

    pub fn summary(&self, results: &Results) -> String {
        let mut text = String::new();
        let findings: Vec<_> = results.findings().collect();
        let verdict = match findings.len() {
            0 => "no findings".into(),
            count => counted(count as u64, "finding"),
        };
        let _ = writeln!(
            text,
            "{}deadheat: {verdict} in {} of {}{}",
            if findings.is_empty() { "" } else { "\n" },
            counted(results.searches.len() as u64, "run"),
            Escaped(&self.program.file.to_string_lossy()),
            self.extent(results),
        );
        self.write_entries(&mut text, &findings, results);
        for caveat in &results.caveats {
            let _ = writeln!(text, "  {}", Escaped(caveat));
        }
        self.write_doubts(&mut text, results);
        for failure in &results.failures {
            self.write_failure(&mut text, failure);
        }
        if !results.failures.is_empty() && self.plan.jobs > 1 {
            text += "  Runs go on at once. If they share files or ports, pass --jobs 1.\n";
        }
        text
    }

    /// " (seeds 2 to 18, shard 2/4)"
    fn extent(&self, results: &Results) -> String {
        let seeds = || results.searches.iter();
        let mut parts = Vec::from_iter(seeds().min().zip(seeds().max()).map(
            |(low, high)| match low == high {
                true => format!("seed {low}"),
                false => format!("seeds {low} to {high}"),
            },
        ));
        if let shard @ Shard { number, total } = self.plan.shard
            && shard != Shard::WHOLE
        {
            parts.push(format!("shard {number}/{total}"));
        }
        parts.extend(interrupt::signal().map(|_| "interrupted".into()));
        match parts.is_empty() {
            true => String::new(),
            false => format!(" ({})", parts.join(", ")),
        }
    }

    fn write_entries(&self, text: &mut String, entries: &[&Entry<Trial>], results: &Results) {
        let runs = results.searches.len();
        let (doubting_runs, doubting_run) = match results.scouts {
            0 => (runs, "run".into()),
            scouts => (scouts, format!("{SCOUTING_MODE} run")),
        };
        for (number, entry) in (1..).zip(entries) {
            let hits = Hits::of(entry);
            let mut facts = Vec::from_iter(results.verdict(entry).map(String::from));
            facts.push(match hits {
                Hits { seen: 1.., .. } => format!("seen {}", rate(hits.seen, runs, "run")),
                Hits { possible: 1.., .. } if entry.certainty() != Certainty::Observed => {
                    format!(
                        "possible {}",
                        rate(hits.possible, doubting_runs, &doubting_run)
                    )
                }
                _ => "seen only while threads were held".into(),
            });
            let _ = writeln!(
                text,
                "  {number}. {}\n     {}\n     replay: {}",
                entry.finding.title(self.text_options()),
                facts.join("; "),
                self.replay(hits.best),
            );
        }
    }

    fn write_doubts(&self, text: &mut String, results: &Results) {
        let doubts: Vec<_> = results.doubts().collect();
        if doubts.is_empty() {
            return;
        }
        let count = counted(doubts.len() as u64, "possible race");
        let _ = writeln!(text, "\ndeadheat: {count}, left out of the findings");
        let (listed, rest) = doubts.split_at(doubts.len().min(MOST_DOUBTS_LISTED));
        self.write_entries(text, listed, results);
        if !rest.is_empty() {
            let _ = writeln!(text, "  And {} more. --findings DIR keeps all.", rest.len());
        }
    }

    fn write_failure(&self, text: &mut String, failure: &Failure) {
        let what = match failure.ending {
            Ending::Ended(status) => match status.signal().map(Signal::try_from) {
                Some(Ok(signal)) => format!("crashed with {signal}"),
                Some(Err(_)) => format!("crashed ({status})"),
                None => format!("failed with status {}", status.code().unwrap_or_default()),
            },
            Ending::Hung(time) => {
                format!(
                    "hung, and timed out after {:.1} s (see --timeout)",
                    time.as_secs_f64()
                )
            }
            Ending::Cancelled => return,
        };
        let mut seeds: Vec<_> = failure.trials.iter().filter_map(Trial::seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        let mut names: Vec<_> = seeds
            .iter()
            .take(MOST_SEEDS_LISTED)
            .map(u64::to_string)
            .collect();
        names.extend((seeds.len() > names.len()).then(|| "...".into()));
        let which = match names.len() {
            0 => "while threads were held".into(),
            1 => format!("seed {}", names[0]),
            _ => format!("seeds {}", names.join(", ")),
        };
        let _ = writeln!(
            text,
            "\ndeadheat: {} {what}: {which}\n  replay: {}",
            counted(failure.trials.len() as u64, "run"),
            self.replay(&failure.trials[0]),
        );
        let lines: Vec<_> = failure.tail.lines().collect();
        for line in &lines[lines.len().saturating_sub(TAIL_LINES)..] {
            let _ = writeln!(text, "  | {}", Escaped(line));
        }
    }
}

/// "in 7 of 20 runs (35%)"
fn rate(count: usize, total: usize, noun: &str) -> String {
    let percent = count * 100 / total.max(1);
    format!("in {count} of {} ({percent}%)", counted(total as u64, noun))
}

/// For the progress bar.
pub fn tally(results: &Results) -> String {
    let failed = results.failures.iter().map(|failure| failure.trials.len());
    let counts = [
        (results.findings().count(), "finding"),
        (results.doubts().count(), "possible race"),
        (failed.sum(), "failed run"),
    ];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    let parts: Vec<_> = counts
        .map(|(count, noun)| counted(count as u64, noun))
        .collect();
    parts.join(", ")
}
