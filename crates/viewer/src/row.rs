//! A finding as the list shows it.

use std::collections::BTreeSet;

use deadheat_findings::{Cause, Certainty, Frame, Stack};
use deadheat_triage::{Fingerprint, Item, Standing, State, certainty, kind_label};
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    fingerprint: Fingerprint,
    kind: String,
    subject: Option<String>,
    places: Vec<String>,
    /// The names of its groups.
    variable: String,
    cause: String,
    /// More words that the search looks in.
    keywords: String,
    count: u64,
    frequency: String,
    state: State,
    standing: Standing,
    fails: bool,
    note: String,
}

impl Row {
    pub fn of(item: &Item<'_>) -> Self {
        let finding = item.finding;
        let stacks = finding.kind.stacks();
        let mut places = Vec::from_iter(stacks.iter().filter_map(|stack| place(stack, item)));
        places.dedup();
        let frames = stacks.iter().flat_map(|stack| &stack.frames);
        let functions = (frames.filter(|it| !it.library)).filter_map(Frame::short_function);
        let threads = finding.threads.iter().filter_map(|it| it.name.clone());
        let programs = item.tally.programs.iter().cloned();
        let keywords: BTreeSet<_> = functions.chain(threads).chain(programs).collect();
        let cause = finding.kind.race().and_then(|race| race.cause);
        let problem = finding.kind.problem().map(|it| it.name().replace('_', " "));
        let kind = match certainty(finding) {
            Certainty::Possible => "Possible data race".into(),
            Certainty::Predicted => "Predicted data race".into(),
            Certainty::Observed | Certainty::Confirmed => kind_label(finding),
        };
        Self {
            fingerprint: item.fingerprint,
            subject: finding.subject(),
            places,
            variable: variable(item),
            cause: match (cause, problem) {
                (Some(cause), _) => cause_label(cause).into(),
                (None, Some(problem)) => format!("{kind}: {problem}"),
                (None, None) if finding.kind.name() == "data_race" => "Nothing synchronises".into(),
                (None, None) => kind.clone(),
            },
            kind,
            keywords: Vec::from_iter(keywords).join(" "),
            count: item.tally.records,
            frequency: item.frequency(),
            state: item.state,
            standing: item.standing,
            fails: item.standing.fails(),
            note: item.note.into(),
        }
    }
}

pub fn place(stack: &Stack, item: &Item<'_>) -> Option<String> {
    Some(stack.focused()?.place(item.text_options()))
}

/// The whole variable, or all the blocks that one line allocates.
fn variable(item: &Item<'_>) -> String {
    let memory = item.finding.kind.memories().first().copied();
    let allocated = memory.and_then(|it| place(&it.block()?.stack, item));
    (item.finding.variable_name().map(|name| format!("`{name}`")))
        .or(allocated.map(|place| format!("Allocated at {place}")))
        .or_else(|| item.finding.subject())
        .unwrap_or("No known variable".into())
}

fn cause_label(cause: Cause) -> &'static str {
    match cause {
        Cause::FreedTwice => "Freed twice",
        Cause::FreedWhileInUse => "Freed while in use",
        Cause::DestroyedWhileInUse => "Destroyed while in use",
        Cause::UsedWhileConstructed => "Used while constructed",
        Cause::UnsynchronisedPublication => "Published unsynchronised",
        Cause::AtomicAgainstPlain => "Atomic against plain",
        Cause::OneThreadRanBoth => "Unordered tasks or chunks",
        Cause::SharedBitFields => "Bit fields share storage",
        Cause::WriteUnderReadLock => "Write under a read lock",
        Cause::DifferentLocks => "Different locks",
        Cause::OneSideLocked => "Only one side locks",
        Cause::ClosedWhileInUse => "Closed while in use",
        Cause::DescriptorReused => "Descriptor reused",
    }
}
