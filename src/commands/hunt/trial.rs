//! One run of a hunt, by the options that make it differ from the others.

/// It finds the most candidates, and confirmation weeds them.
pub const SCOUTING_MODE: &str = "hybrid";
/// In any other, the race would be reported as a doubt before the threads could meet.
const CONFIRMING_MODE: &str = "happens-before";

/// The first in order makes the plainest replay.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trial {
    Search { scouts: bool, seed: u64 },
    Confirm { seed: Option<u64>, hold: String },
}

impl Trial {
    pub fn is_search(&self) -> bool {
        matches!(self, Self::Search { .. })
    }

    pub fn seed(&self) -> Option<u64> {
        match *self {
            Self::Search { seed, .. } => Some(seed),
            Self::Confirm { seed, .. } => seed,
        }
    }

    pub fn options(&self) -> Vec<(&'static str, String)> {
        let seed = self.seed().map(|seed| ("seed", seed.to_string()));
        let mut options = Vec::from_iter(seed);
        match self {
            Self::Search { scouts: false, .. } => {}
            Self::Search { scouts: true, .. } => options.push(("mode", SCOUTING_MODE.into())),
            Self::Confirm { hold, .. } => {
                options.extend([("mode", CONFIRMING_MODE.into()), ("hold", hold.clone())]);
            }
        }
        options
    }
}
