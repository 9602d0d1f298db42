//! A finding's report, sorted into what happened and what is only background.

use deadheat_findings::{Finding, Passage};

use crate::report::Item;

#[derive(Default)]
pub struct Story {
    /// The sentences that open the report, such as the likely cause.
    pub remarks: Vec<String>,
    /// The accesses, or the calls at fault.
    pub events: Vec<Passage>,
    /// What the memory is, and where the threads came from.
    pub background: Vec<Passage>,
}

impl Story {
    pub fn of(item: &Item<'_>) -> Self {
        let calls = item.finding.kind.calls();
        let mut story = Self::default();
        for passage in item.finding.outline(item.text_options()) {
            let is_call = (calls.iter()).any(|call| passage.stack.as_ref() == Some(call.stack));
            if is_call && story.events.len() < calls.len() {
                story.events.push(passage);
            } else if story.events.is_empty() && passage.stack.is_none() {
                story.remarks.push(passage.text);
            } else {
                story.background.push(passage);
            }
        }
        story
    }
}

/// "Data race".
pub fn kind_label(finding: &Finding) -> String {
    let mut label = finding.kind.name().replace('_', " ");
    label[..1].make_ascii_uppercase();
    label
}
