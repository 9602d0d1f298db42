//! Finds epochs that can stand for each other.
//!
//! Every clock to come is a join of those that exist now. If each of these knows either both of two
//! past epochs or neither, then no access can ever tell them apart, and a record of one is witness
//! enough for a like record of the other. A million tasks that read one variable leave a few records.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use deadheat_model::Tick;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use crate::bits::SPREAD;
use crate::epochs::Epochs;
use crate::stamp::Stamp;

/// The most entries of clocks that are read for each tick. Past that, all records stay.
const BUDGET: usize = 2048;

pub(super) struct Witnesses {
    classes: Classes,
    clocks: u64,
    budget: usize,
}

pub(super) struct Classes {
    /// By lane and epoch.
    ticks: Vec<Tick>,
    /// Where in `ticks` each lane starts, and where the last one ends.
    starts: Vec<u32>,
    /// For each tick, a sum of one random number for each clock that knows it.
    knowers: Vec<u64>,
}

impl Witnesses {
    pub fn new(mut ticks: Vec<Tick>, lanes: usize) -> Self {
        ticks.sort_unstable_by_key(|tick| (tick.lane(), tick.epoch()));
        ticks.dedup();
        let start = |lane| ticks.partition_point(|tick| tick.lane().index() < lane) as u32;
        Self {
            clocks: 0,
            budget: ticks.len() * BUDGET,
            classes: Classes {
                starts: (0..=lanes).map(start).collect(),
                knowers: vec![0; ticks.len()],
                ticks,
            },
        }
    }

    /// `clock` visits the latest tick that it knows in each lane.
    pub fn ask(&mut self, clock: impl FnOnce(&mut dyn FnMut(Tick))) {
        if self.budget == 0 {
            return;
        }
        self.clocks += 1;
        let weight = (0..3).fold(self.clocks, |bits, _| {
            (bits ^ bits >> 29).wrapping_mul(SPREAD)
        });
        clock(&mut |known| {
            self.budget = self.budget.saturating_sub(1);
            // Counted for the latest only. `classes` passes it on to the earlier ones.
            if let Some(at) = self.classes.latest_up_to(known) {
                self.classes.knowers[at] = self.classes.knowers[at].wrapping_add(weight);
            }
        });
    }

    /// Call once every clock was asked.
    pub fn classes(self) -> Option<Classes> {
        let mut classes = (self.budget > 0).then_some(self.classes)?;
        for at in (1..classes.ticks.len()).rev() {
            if classes.ticks[at - 1].lane() == classes.ticks[at].lane() {
                classes.knowers[at - 1] = classes.knowers[at - 1].wrapping_add(classes.knowers[at]);
            }
        }
        Some(classes)
    }
}

impl Classes {
    fn latest_up_to(&self, known: Tick) -> Option<usize> {
        let lane = known.lane().index();
        let Range { start, end } = self.starts[lane] as usize..self.starts[lane + 1] as usize;
        let count = self.ticks[start..end].partition_point(|tick| tick.epoch() <= known.epoch());
        Some(start + count.checked_sub(1)?)
    }

    /// Keeps one record for each part, class and site, so that every pair of sites is still reported.
    pub fn thin(&self, records: &mut Vec<(u64, Stamp)>, epochs: &Epochs) {
        let mut covered = HashMap::<_, u64, FxBuildHasher>::default();
        records.retain_mut(|(mask, stamp)| {
            let tick = epochs.tick(stamp.epoch());
            if let Some(at) = self.latest_up_to(tick).filter(|&at| self.ticks[at] == tick) {
                let parts = covered
                    .entry((self.knowers[at], stamp.context()))
                    .or_default();
                (*mask, *parts) = (*mask & !*parts, *mask | *parts);
            }
            *mask != 0
        });
    }
}
