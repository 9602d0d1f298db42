//! What the user can choose about the instrumentation.

use std::{fmt, str::FromStr};

/// How to instrument a module.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub optimisations: Optimisations,
    /// Whether to add the unchecked copy of the code that the `sampling` option needs.
    pub sampling: bool,
}

/// A set of ways to need fewer or cheaper checks. None of them loses a race.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Optimisations(u8);

impl Optimisations {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << Self::NAMED.len()) - 1);

    /// Skip constants, and memory that no other thread can reach.
    pub const PRIVATE: Self = Self(1);
    /// Drop a check that an earlier one covers.
    pub const COVERED: Self = Self(1 << 1);
    /// Drop the check of a read when a write of the same bytes surely follows.
    pub const OVERWRITTEN: Self = Self(1 << 2);
    /// Check neighbouring fields of one source line together.
    pub const MERGE: Self = Self(1 << 3);
    /// Move checks out of loops.
    pub const LOOPS: Self = Self(1 << 4);
    /// Use a shorter probe where the offset in the granule is known.
    pub const OFFSETS: Self = Self(1 << 5);

    /// Each single optimisation, by its name.
    pub const NAMED: [(&str, Self); 6] = [
        ("private", Self::PRIVATE),
        ("covered", Self::COVERED),
        ("overwritten", Self::OVERWRITTEN),
        ("merge", Self::MERGE),
        ("loops", Self::LOOPS),
        ("offsets", Self::OFFSETS),
    ];

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl Default for Optimisations {
    fn default() -> Self {
        Self::ALL
    }
}

impl FromStr for Optimisations {
    type Err = UnknownOptimisation;

    fn from_str(list: &str) -> Result<Self, Self::Err> {
        let groups = [("all", Self::ALL), ("none", Self::NONE)];
        list.split(',').try_fold(Self::NONE, |set, word| {
            let mut known = groups.iter().chain(&Self::NAMED);
            match known.find(|(name, _)| *name == word.trim()) {
                Some((_, found)) => Ok(Self(set.0 | found.0)),
                None => Err(UnknownOptimisation(word.trim().to_owned())),
            }
        })
    }
}

/// A word that names no optimisation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownOptimisation(String);

impl fmt::Display for UnknownOptimisation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Optimisations::NAMED.map(|(name, _)| name).join(", ");
        let word = &self.0;
        write!(
            out,
            "unknown optimisation {word:?}: use all, none, or some of {names}"
        )
    }
}

impl std::error::Error for UnknownOptimisation {}
