//! What a hunt has found so far.

use std::{
    os::unix::process::ExitStatusExt,
    process::{ExitCode, ExitStatus},
};

use deadheat_findings::{Certainty, Finding};

use super::{
    interrupt,
    launch::{Ending, Outcome},
    trial::Trial,
};
use crate::merge::{self, Entry, Merged};

/// As `timeout` has it.
const HUNG_STATUS: u8 = 124;

#[derive(Default)]
pub struct Results {
    pub merged: Merged<Trial>,
    /// The runs of the search that count: all but those that were cut short with nothing found.
    pub searches: Vec<u64>,
    /// How many of those scouted for possible races.
    pub scouts: usize,
    pub failures: Vec<Failure>,
    /// From the first run that had any.
    pub caveats: Vec<String>,
    pub tried_to_confirm: bool,
}

/// The runs that went wrong in one way.
pub struct Failure {
    pub ending: Ending,
    /// In order.
    pub trials: Vec<Trial>,
    /// The end of the first one's output.
    pub tail: String,
}

/// How often the search met a finding.
pub struct Hits<'a> {
    /// Runs that reported it as a finding.
    pub seen: usize,
    /// Runs that reported it as only possible.
    pub possible: usize,
    /// The run to replay.
    pub best: &'a Trial,
}

impl<'a> Hits<'a> {
    pub fn of(entry: &'a Entry<Trial>) -> Self {
        let searches = || entry.runs.iter().filter(|(trial, _)| trial.is_search());
        let possible = searches().filter(|&(_, &certainty)| !is_finding(certainty));
        let possible = possible.count();
        let best = entry.runs.iter().min_by_key(|&(trial, &certainty)| {
            let is_sure = trial.is_search() || certainty == Certainty::Confirmed;
            (!is_finding(certainty), !is_sure)
        });
        Self {
            seen: searches().count() - possible,
            possible,
            best: best.expect("some run had the finding").0,
        }
    }
}

/// A possible race is often none, so it must not fail a hunt.
fn is_finding(certainty: Certainty) -> bool {
    certainty > Certainty::Possible
}

impl Results {
    /// Gives the findings that are new.
    pub fn add(&mut self, outcome: Outcome) -> Vec<Finding> {
        let Outcome { trial, ending, .. } = outcome;
        let mut news = outcome.findings;
        if let Trial::Search { seed, scouts } = trial
            && (ending != Ending::Cancelled || !news.is_empty())
        {
            self.searches.push(seed);
            self.scouts += usize::from(scouts);
        }
        news.retain(|finding| {
            let former = self.merged.add(trial.clone(), finding);
            is_finding(merge::certainty(finding)) && !former.is_some_and(is_finding)
        });
        if self.caveats.is_empty() {
            self.caveats = outcome.caveats;
            self.caveats.dedup();
        }
        if failure_status(ending).is_some() {
            self.add_failure(trial, ending, outcome.tail);
        }
        news
    }

    fn add_failure(&mut self, trial: Trial, ending: Ending, tail: String) {
        let is_alike = |failure: &&mut Failure| match (failure.ending, ending) {
            (Ending::Ended(a), Ending::Ended(b)) => {
                (a.code(), a.signal()) == (b.code(), b.signal())
            }
            (a, b) => matches!((a, b), (Ending::Hung(_), Ending::Hung(_))),
        };
        let Some(failure) = self.failures.iter_mut().find(is_alike) else {
            let trials = vec![trial];
            return self.failures.push(Failure {
                ending,
                trials,
                tail,
            });
        };
        let position = failure.trials.partition_point(|other| *other < trial);
        failure.trials.insert(position, trial);
        if position == 0 {
            (failure.ending, failure.tail) = (ending, tail);
        }
    }

    pub fn findings(&self) -> impl Iterator<Item = &Entry<Trial>> {
        (self.merged.entries()).filter(|entry| is_finding(entry.certainty()))
    }

    pub fn doubts(&self) -> impl Iterator<Item = &Entry<Trial>> {
        (self.merged.entries()).filter(|entry| !is_finding(entry.certainty()))
    }

    /// What became of a race that some run was in doubt of.
    pub fn verdict(&self, entry: &Entry<Trial>) -> Option<&'static str> {
        match entry.certainty() {
            Certainty::Confirmed => Some("confirmed"),
            Certainty::Observed => None,
            _ if self.tried_to_confirm => Some("not confirmed"),
            _ => Some("not tried to the end"),
        }
    }

    pub fn status(&self, finding_status: i32) -> ExitCode {
        let found = self.findings().next().map(|_| finding_status as u8);
        let failed = || failure_status(self.failures.first()?.ending);
        let interrupted = || interrupt::signal().map(signal_status);
        let status = found.filter(|&status| status != 0);
        ExitCode::from(status.or_else(failed).or_else(interrupted).unwrap_or(0))
    }
}

fn signal_status(signal: i32) -> u8 {
    128 + signal as u8
}

fn failure_status(ending: Ending) -> Option<u8> {
    let own = |status: ExitStatus| status.code().map(|code| code as u8);
    match ending {
        Ending::Ended(status) if status.success() => None,
        Ending::Ended(status) => own(status).or(status.signal().map(signal_status)),
        Ending::Hung(_) => Some(HUNG_STATUS),
        Ending::Cancelled => None,
    }
}
