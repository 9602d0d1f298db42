//! What makes two findings the same.

use alloc::vec::Vec;

use crate::finding::Kind;
use crate::stack::{Site, Stack};
use crate::sync::Problem;

/// Programs wrap their locks and threads, often in a guard around a class around libc. So the
/// innermost line is the same for all faults, and it takes this many to tell them apart.
const LINES_PAST_WRAPPERS: usize = 4;

/// Findings with the same key are repeats of one another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    name: &'static str,
    problem: Option<Problem>,
    places: Vec<Vec<Site>>,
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
        let lines = match self {
            Self::LockOrderInversion(_)
            | Self::Deadlock(_)
            | Self::Misuse(_)
            | Self::ThreadLeak(_) => LINES_PAST_WRAPPERS,
            _ => 1,
        };
        let stacks = self.stacks().into_iter();
        let mut places: Vec<_> = stacks.map(|stack| own_sites(stack, lines)).collect();
        places.sort();
        Key {
            name: self.name(),
            problem: self.problem(),
            places,
        }
    }
}

/// The frame in focus and then the user's frames around it, up to `count` in all.
fn own_sites(stack: &Stack, count: usize) -> Vec<Site> {
    let callers = stack.frames.iter().skip(stack.focus() + 1);
    let own = (stack.focused().into_iter()).chain(callers.filter(|frame| !frame.library));
    own.take(count).map(Site::of).collect()
}
