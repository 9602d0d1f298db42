//! The findings as they are now, and what has changed since the page last asked.

use std::{collections::BTreeMap, path::PathBuf};

use anyhow::Result;
use deadheat_triage::{
    Baseline, Collection, Decisions, Fingerprint, Known, Report, Sources, State,
};
use serde::Serialize;

use crate::{
    detail::{Detail, Excerpts},
    row::Row,
};

const REACH: u32 = 60;
const MAX_PROBLEMS: usize = 20;

pub struct Live {
    collection: Collection,
    sources: Sources,
    baseline: Option<Baseline>,
    triage_file: PathBuf,
    decisions: Decisions,
    /// Why the last refresh fell short.
    failures: Vec<String>,
    revision: u64,
    /// A page that is older than this must start afresh.
    cleared_at: u64,
    changed_at: BTreeMap<Fingerprint, u64>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Changes<'a> {
    revision: u64,
    /// The rows replace all that the page has.
    is_whole: bool,
    rows: Vec<Row>,
    no_longer_seen: Vec<&'a Known>,
    problems: Vec<String>,
    pub status: Option<String>,
}

impl<'a> Changes<'a> {
    pub fn new(report: Report<'a>, rows: Vec<Row>) -> Self {
        let problems = report.collection.problems().into_iter();
        Self {
            revision: 0,
            is_whole: true,
            rows,
            no_longer_seen: report.no_longer_seen(),
            problems: problems.take(MAX_PROBLEMS).map(|it| it.message).collect(),
            status: None,
        }
    }
}

#[derive(Serialize)]
pub struct Opened {
    detail: Detail,
    excerpts: Excerpts,
}

impl Live {
    pub fn new(
        inputs: &[PathBuf],
        sources: Sources,
        baseline: Option<Baseline>,
        triage_file: PathBuf,
    ) -> Result<Self> {
        Ok(Self {
            collection: Collection::new(inputs),
            sources,
            baseline,
            decisions: Decisions::read_if_present(&triage_file)?,
            triage_file,
            failures: Vec::new(),
            revision: 0,
            cleared_at: 1,
            changed_at: BTreeMap::new(),
        })
    }

    fn report(&self) -> Report<'_> {
        Report {
            collection: &self.collection,
            baseline: self.baseline.as_ref(),
            decisions: &self.decisions,
            sources: &self.sources,
        }
    }

    fn refresh(&mut self) {
        self.revision += 1;
        self.sources.forget();
        if self.collection.clear_if_outdated() {
            self.cleared_at = self.revision;
            self.changed_at.clear();
        }
        let read = self.collection.read(&self.sources, |fingerprint| {
            self.changed_at.insert(fingerprint, self.revision);
        });
        let failures = [read.err(), self.reread_decisions().err()].into_iter();
        self.failures = failures.flatten().map(|it| format!("{it:#}")).collect();
    }

    /// An editor, a `git pull` or another viewer may have changed them.
    fn reread_decisions(&mut self) -> Result<()> {
        let decisions = Decisions::read_if_present(&self.triage_file)?;
        for (&fingerprint, revision) in &mut self.changed_at {
            if decisions.get(fingerprint) != self.decisions.get(fingerprint) {
                *revision = self.revision;
            }
        }
        self.decisions = decisions;
        Ok(())
    }

    pub(crate) fn changes(&mut self, since: u64) -> Changes<'_> {
        self.refresh();
        let report = self.report();
        let changed = (self.changed_at.iter()).filter(|&(_, &revision)| revision > since);
        let items = changed.filter_map(|(&fingerprint, _)| report.item(fingerprint));
        let mut changes = Changes::new(report, items.map(|it| Row::of(&it)).collect());
        changes.revision = self.revision;
        changes.is_whole = since < self.cleared_at;
        changes.problems.splice(..0, self.failures.iter().cloned());
        changes
    }

    pub(crate) fn open(&mut self, fingerprint: Fingerprint) -> Option<Opened> {
        self.catch_up_for(fingerprint);
        let mut excerpts = Excerpts::new(REACH);
        let item = self.report().item(fingerprint)?;
        let detail = Detail::of(&item, &self.sources, &mut excerpts);
        Some(Opened { detail, excerpts })
    }

    /// `None` if there is no such finding.
    pub(crate) fn decide(
        &mut self,
        fingerprint: Fingerprint,
        state: State,
        note: &str,
    ) -> Option<Result<()>> {
        self.catch_up_for(fingerprint);
        let title = self.report().item(fingerprint)?.title();
        let file = &self.triage_file;
        Some(Decisions::record(file, fingerprint, &title, state, note))
    }

    fn catch_up_for(&mut self, fingerprint: Fingerprint) {
        if self.collection.get(fingerprint).is_none() {
            self.refresh();
        }
    }
}
