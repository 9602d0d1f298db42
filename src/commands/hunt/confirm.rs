//! Plans the runs that try to make two threads meet at the accesses of a race in doubt.

use std::collections::BTreeMap;

use deadheat_findings::{Certainty, DataRace, Key, Stack};
use deadheat_options::{Hold, HoldKind};

use super::trial::Trial;
use crate::merge::{Entry, Merged};

/// With more races in doubt than this, several share a run.
const MOST_RUNS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tactic {
    /// Only the access to the same place in a page is held, which may be one in a long sweep.
    SameByte,
    AnyByte,
    /// The accesses may need the seed that showed them to run at all.
    SameSeed,
}

#[derive(Clone, Copy)]
pub struct Attempt {
    tactic: Tactic,
    /// Which of the race's two accesses is held.
    held: usize,
}

pub fn attempts() -> impl Iterator<Item = Attempt> {
    let tactics = [Tactic::SameByte, Tactic::AnyByte, Tactic::SameSeed].into_iter();
    tactics.flat_map(|tactic| [0, 1].map(|held| Attempt { tactic, held }))
}

/// A race that some run gave as possible or predicted.
pub struct Doubt {
    key: Key,
    race: DataRace,
    seed: Option<u64>,
}

impl Doubt {
    pub fn of(entry: &Entry<Trial>) -> Option<Self> {
        let mut runs = entry.runs.iter();
        let (trial, _) = runs.find(|&(_, &certainty)| certainty < Certainty::Observed)?;
        Some(Self {
            key: entry.finding.kind.key(),
            race: entry.finding.kind.race()?.clone(),
            seed: trial.seed(),
        })
    }

    pub fn is_confirmed(&self, merged: &Merged<Trial>) -> bool {
        merged.get(&self.key).map(Entry::certainty) == Some(Certainty::Confirmed)
    }

    /// One access, and the locks of the other. A thread that is let past those too soon would be
    /// through before the first has come.
    fn holds(&self, Attempt { tactic, held }: Attempt) -> Option<Vec<Hold>> {
        let kind = match tactic {
            Tactic::SameByte => HoldKind::access_to(self.race.address.0),
            Tactic::AnyByte | Tactic::SameSeed => HoldKind::Access(None),
        };
        let access = hold_at(&self.race.accesses[held].stack, kind)?;
        let locks = self.race.accesses[1 - held].locks.iter();
        let gates = locks.filter_map(|lock| hold_at(&lock.stack, HoldKind::Lock));
        Some([access].into_iter().chain(gates).collect())
    }
}

fn hold_at(stack: &Stack, kind: HoldKind) -> Option<Hold> {
    let place = stack.frames.first()?.module.as_ref()?;
    Some(Hold::new(&place.path, place.offset.0, kind))
}

pub fn trials(doubts: &[Doubt], attempt: Attempt) -> Vec<Trial> {
    let mut by_seed: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for doubt in doubts {
        let seed = doubt.seed.filter(|_| attempt.tactic == Tactic::SameSeed);
        let races = by_seed.entry(seed).or_default();
        races.extend(doubt.holds(attempt).filter(|holds| !races.contains(holds)));
    }
    let in_each_run = (by_seed.values().map(Vec::len).sum::<usize>()).div_ceil(MOST_RUNS);
    let mut trials = Vec::new();
    for (seed, races) in by_seed {
        let holds = races.chunks(in_each_run.max(1)).map(<[_]>::concat);
        trials.extend(holds.map(|holds| Trial::Confirm {
            seed,
            hold: Hold::join(&holds),
        }));
    }
    trials
}
