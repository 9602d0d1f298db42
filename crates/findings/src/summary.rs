//! What a process says as it ends.

use crate::finding::{Finding, Process};

#[derive(Clone, Debug)]
pub struct Summary<'a> {
    pub process: &'a Process,
    pub findings: &'a [Tally<'a>],
    pub coverage: Coverage,
}

#[derive(Clone, Copy, Debug)]
pub struct Tally<'a> {
    pub finding: &'a Finding,
    /// How often it was seen, the first time included.
    pub count: u64,
}

/// The ways in which a run may have missed races.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub sampled: Option<Sampled>,
    /// How often the memory limit made the detector drop its state.
    pub state_drops: u64,
    /// How often the histories of different threads were merged for want of room.
    pub history_merges: u64,
    /// Races that were not shown, since they are on calls of libc by a library that has atomics.
    /// Such libraries have these in the usual course of things.
    pub doubtful_in_libraries: u64,
    /// Likewise, in the program's code, called by a library that has locks of its own.
    pub doubtful_in_callbacks: u64,
}

impl Coverage {
    pub fn is_complete(&self) -> bool {
        let usual = Self {
            doubtful_in_libraries: self.doubtful_in_libraries,
            ..Self::default()
        };
        *self == usual
    }
}

/// Of `total` runs of a code region, `checked` were checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampled {
    pub level: u8,
    pub checked: u64,
    pub total: u64,
}
