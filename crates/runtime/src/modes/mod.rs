//! What the threads share in the modes that look past the order of locks.

mod births;
mod facts;
mod filters;
mod lanes;
mod owners;

use deadheat_model::Mode;

pub(crate) use self::births::Births;
pub(crate) use self::facts::{Fact, Facts};
pub(crate) use self::lanes::LaneTable;
pub(crate) use self::owners::{Owners, Toucher};
use crate::memory::NoAddressSpace;

pub(crate) struct Modes {
    pub lanes: LaneTable,
    pub facts: Facts,
    /// For fast mode.
    pub owners: Option<Owners>,
    /// For predict mode.
    pub births: Option<Births>,
}

impl Modes {
    /// `None` for the default mode.
    pub fn new(mode: Mode) -> Result<Option<Self>, NoAddressSpace> {
        if mode == Mode::HappensBefore {
            return Ok(None);
        }
        Ok(Some(Self {
            lanes: LaneTable::new()?,
            facts: Facts::new()?,
            owners: (mode == Mode::Fast).then(Owners::new).transpose()?,
            births: (mode == Mode::Predict).then(Births::new).transpose()?,
        }))
    }
}
