//! Merged findings, judged by a baseline and by triage.

use std::collections::BTreeSet;

use deadheat_findings::{Finding, Stack, TextOptions, counted};
use serde::Serialize;

use crate::{
    baseline::{Baseline, Known},
    collection::{Collection, Tally},
    decisions::{Decisions, State},
    fingerprint::Fingerprint,
    sources::Sources,
};

/// Those that fail a report come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    New,
    /// It is marked as fixed, and yet it is here.
    Returned,
    InBaseline,
    NotAProblem,
    /// A possible race that a hunt did not confirm.
    Unconfirmed,
}

impl Standing {
    pub fn fails(self) -> bool {
        self <= Self::Returned
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Returned => "marked as fixed, but seen",
            Self::InBaseline => "in the baseline",
            Self::NotAProblem => "marked as not a problem",
            Self::Unconfirmed => "not confirmed by the hunt",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub collection: &'a Collection,
    pub baseline: Option<&'a Baseline>,
    pub decisions: &'a Decisions,
    pub sources: &'a Sources,
}

pub struct Item<'a> {
    pub fingerprint: Fingerprint,
    pub finding: &'a Finding,
    pub tally: &'a Tally,
    pub standing: Standing,
    pub state: State,
    pub note: &'a str,
    base: Option<String>,
}

impl<'a> Report<'a> {
    pub fn item(self, fingerprint: Fingerprint) -> Option<Item<'a>> {
        let (finding, tally) = self.collection.get(fingerprint)?;
        let decision = self.decisions.get(fingerprint);
        let state = decision.map_or(State::New, |decision| decision.state);
        let standing = match state {
            State::NotAProblem => Standing::NotAProblem,
            _ if !tally.is_asserted => Standing::Unconfirmed,
            State::Fixed => Standing::Returned,
            _ if self.baseline.is_some_and(|it| it.has(fingerprint)) => Standing::InBaseline,
            _ => Standing::New,
        };
        Some(Item {
            fingerprint,
            finding,
            tally,
            standing,
            state,
            note: decision.map_or("", |decision| &decision.note),
            base: self.sources.base(finding),
        })
    }

    /// By standing, kind and place.
    pub fn items(self) -> Vec<Item<'a>> {
        let fingerprints = self.collection.fingerprints();
        let mut items: Vec<_> = fingerprints.filter_map(|it| self.item(it)).collect();
        items.sort_by_cached_key(|item| (item.standing, item.finding.kind.key()));
        items
    }

    pub fn fails(self) -> bool {
        let mut fingerprints = self.collection.fingerprints();
        fingerprints.any(|it| self.item(it).is_some_and(|item| item.standing.fails()))
    }

    /// The baseline's entries that no finding matches.
    pub fn no_longer_seen(self) -> Vec<&'a Known> {
        let entries = self.baseline.into_iter().flat_map(Baseline::entries);
        (entries.filter(|it| self.collection.get(it.fingerprint).is_none())).collect()
    }

    /// A sentence for each file at fault that is missing here, or has changed.
    pub fn source_complaints(self) -> Vec<String> {
        let fingerprints = self.collection.fingerprints();
        let findings = fingerprints.filter_map(|it| self.collection.get(it));
        let stacks = findings.flat_map(|(finding, _)| finding.kind.stacks());
        let frames = stacks.filter_map(Stack::focused).filter(|it| !it.library);
        let mut files = BTreeSet::new();
        let complaints = frames.filter_map(|frame| {
            let file = &frame.location.as_ref()?.file;
            let complaint = self.sources.complaint(frame)?;
            files.insert(file).then(|| format!("{file} {complaint}"))
        });
        complaints.collect()
    }
}

impl Item<'_> {
    /// With paths from the top of the repository.
    pub fn text_options(&self) -> TextOptions<'_> {
        TextOptions {
            base: self.base.as_deref(),
            ..TextOptions::default()
        }
    }

    pub fn title(&self) -> String {
        self.finding.title(self.text_options())
    }

    /// "seen 3 times in 2 processes".
    pub fn frequency(&self) -> String {
        let ending = if self.tally.processes == 1 { "" } else { "es" };
        let times = counted(self.tally.records, "time");
        format!("seen {times} in {} process{ending}", self.tally.processes)
    }
}
