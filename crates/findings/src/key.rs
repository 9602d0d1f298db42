//! What makes two findings the same.

use alloc::vec::Vec;

use crate::finding::Kind;
use crate::stack::Site;
use crate::sync::Problem;

/// Findings with the same key are repeats of one another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    name: &'static str,
    problem: Option<Problem>,
    sites: Vec<Site>,
}

impl Kind {
    /// As in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Self::DataRace(_) => "data_race",
            Self::UseAfterFree(_) => "use_after_free",
            Self::InvalidFree(_) => "invalid_free",
            Self::MissedRace(_) => "missed_race",
            Self::UnbalancedIgnore(_) => "unbalanced_ignore",
            Self::LockOrderInversion(_) => "lock_order_inversion",
            Self::Deadlock(_) => "deadlock",
            Self::Misuse(_) => "misuse",
            Self::ThreadLeak(_) => "thread_leak",
            Self::SignalUnsafeCall(_) => "signal_unsafe_call",
            Self::SpoiledErrno(_) => "spoiled_errno",
        }
    }

    pub fn problem(&self) -> Option<Problem> {
        match self {
            Self::Misuse(misuse) => Some(misuse.problem),
            _ => None,
        }
    }

    pub fn key(&self) -> Key {
        let stacks = self.stacks().into_iter();
        let mut sites: Vec<_> = stacks
            .map(|stack| stack.focused().map_or(Site::Unknown, Site::of))
            .collect();
        sites.sort();
        Key {
            name: self.name(),
            problem: self.problem(),
            sites,
        }
    }
}
