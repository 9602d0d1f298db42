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
    /// Conflicts that were not shown, between calls of libc by a library that has atomics, on memory
    /// of its own. No checked code has a part in them.
    pub doubtful_in_libraries: u64,
    /// Conflicts in the program's code or memory that such a library may have ordered.
    pub doubtful_in_program: u64,
    /// The first library that gave cause for either.
    pub doubted_library: Option<&'static str>,
    /// A library with locks of its own, all of whose calls count as synchronisation.
    pub ordering_library: Option<&'static str>,
    /// How often plain moves in translated code proved to be atomics, so that past accesses were dropped.
    /// That too is the usual course of things.
    pub atomics_inferred: u64,
    /// Conflicts that were not shown, since one side is a vector read that searches for a byte.
    pub doubtful_scans: u64,
}

impl Coverage {
    /// False if the user must be told, even after a run with no finding.
    pub fn is_complete(&self) -> bool {
        let usual = Self {
            doubtful_in_libraries: self.doubtful_in_libraries,
            doubted_library: self.doubted_library,
            ordering_library: self.ordering_library,
            atomics_inferred: self.atomics_inferred,
            doubtful_scans: self.doubtful_scans,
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
