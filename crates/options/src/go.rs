//! The options that cannot work in a Go program.

use crate::{table::Options, value::Mode};

impl Options {
    /// Why a Go program cannot run with these options, if it cannot.
    pub fn unfit_for_go(&self) -> Option<&'static str> {
        let refusals = [
            (
                self.mode != Mode::HappensBefore,
                "only mode=happens-before works for Go, whose runtime does not tell locks from other synchronisation",
            ),
            (
                self.history != Self::DEFAULT.history,
                "history does not work for Go, whose stacks are always kept",
            ),
            (
                self.sampling > 0,
                "sampling does not work for Go, whose compiler makes no unchecked copy of the code",
            ),
            (
                self.seed.is_some() || !self.hold.is_empty(),
                "seed and hold do not work for Go, whose runtime schedules its goroutines itself",
            ),
        ];
        let refusal = refusals.into_iter().find(|(is_asked, _)| *is_asked);
        refusal.map(|(_, reason)| reason)
    }
}
