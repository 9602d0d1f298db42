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
}

impl Coverage {
    pub fn is_complete(&self) -> bool {
        *self == Self::default()
    }
}

/// Of `total` runs of a code region, `checked` were checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampled {
    pub level: u8,
    pub checked: u64,
    pub total: u64,
}
