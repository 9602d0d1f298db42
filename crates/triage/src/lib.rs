//! Merges stored findings, judges them by a baseline and by triage, and exports them.
//!
//! Findings may come from another machine, so no path in one is opened but through [`Sources`].

mod baseline;
mod collection;
mod decisions;
mod document;
mod fingerprint;
pub mod formats;
mod merge;
mod reader;
mod report;
mod sources;
mod story;

pub use baseline::{Baseline, Known};
pub use collection::{Collection, Tally};
pub use decisions::{Decision, Decisions, MAX_NOTE_CHARACTERS, State};
pub use fingerprint::Fingerprint;
pub use merge::{Entry, Merged, certainty};
pub use reader::{MAX_RECORD_BYTES, Problem, Reader, Record, Severity};
pub use report::{Item, Report, Standing};
pub use sources::{MAX_SOURCE_BYTES, Sources, Unreadable, repository_of};
pub use story::{Story, kind_label};
