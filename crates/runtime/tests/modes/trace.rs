//! Small runs of a few threads.

use deadheat_model::reference::{Event, Reference};
use deadheat_model::{AccessKind, LockMode, MemoryOrder};
use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, prop_oneof};
use proptest::sample::select;

pub const THREADS: usize = 3;
pub const VARIABLES: usize = 3;
pub const LOCKS: usize = 3;
pub const OBJECTS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Read(usize),
    Write(usize),
    /// A read and a write, of which the detector sees only the write.
    Update(usize),
    Lock(usize, LockMode),
    Unlock(usize, LockMode),
    Signal(usize),
    Wait(usize),
    /// Relaxed, on the one atomic.
    Load,
    Store,
}

impl Op {
    /// The variable, and whether it is written.
    pub fn access(self) -> Option<(usize, bool)> {
        match self {
            Self::Read(variable) => Some((variable, false)),
            Self::Write(variable) | Self::Update(variable) => Some((variable, true)),
            _ => None,
        }
    }
}

pub type Trace = Vec<(usize, Op)>;

#[derive(Clone, Copy, Debug)]
enum Wish {
    Do(Op),
    /// Gives up the latest lock, or the oldest.
    Unlock {
        latest: bool,
    },
}

fn wish() -> impl Strategy<Value = Wish> {
    let mode = select(&[LockMode::Exclusive, LockMode::Exclusive, LockMode::Shared]);
    let op = prop_oneof![
        4 => (0..VARIABLES).prop_map(Op::Read),
        4 => (0..VARIABLES).prop_map(Op::Write),
        2 => (0..VARIABLES).prop_map(Op::Update),
        12 => (select(&[0, 0, 0, 1, 1, 2]), mode).prop_map(|(lock, mode)| Op::Lock(lock, mode)),
        1 => (0..OBJECTS).prop_map(Op::Signal),
        1 => (0..OBJECTS).prop_map(Op::Wait),
        1 => Just(Op::Load),
        1 => Just(Op::Store),
    ];
    prop_oneof![
        26 => op.prop_map(Wish::Do),
        14 => Just(Wish::Unlock { latest: true }),
        2 => Just(Wish::Unlock { latest: false }),
    ]
}

/// Threads take up to `turns` turns of a few steps. Steps that would block are left out.
pub fn traces(turns: usize) -> impl Strategy<Value = Trace> {
    granted(vec(wish(), 1..7), turns)
}

/// In half of the turns a thread takes one lock several times in a row.
pub fn relocking_traces(turns: usize) -> impl Strategy<Value = Trace> {
    let access = || {
        let kinds: &[fn(usize) -> Op] = &[Op::Read, Op::Write, Op::Update];
        (select(kinds), 0..VARIABLES).prop_map(|(kind, variable)| Wish::Do(kind(variable)))
    };
    let sections = vec((vec(access(), 0..3), vec(access(), 0..2)), 2..4);
    let again = (select(&[0, 0, 1]), sections).prop_map(|(lock, sections)| {
        let lock = Wish::Do(Op::Lock(lock, LockMode::Exclusive));
        let unlock = Wish::Unlock { latest: true };
        let section = |(inside, after)| [vec![lock], inside, vec![unlock], after].concat();
        sections.into_iter().flat_map(section).collect()
    });
    granted(prop_oneof![again, vec(wish(), 1..7)], turns)
}

fn granted(turn: impl Strategy<Value = Vec<Wish>>, turns: usize) -> impl Strategy<Value = Trace> {
    vec((0..THREADS, turn), 2..=turns).prop_map(|turns| {
        let mut trace = Trace::new();
        let mut held: Vec<(usize, usize, LockMode)> = Vec::new();
        for (thread, wishes) in turns {
            for wish in wishes {
                trace.extend(grant(thread, wish, &mut held).map(|op| (thread, op)));
            }
        }
        trace
    })
}

fn grant(thread: usize, wish: Wish, held: &mut Vec<(usize, usize, LockMode)>) -> Option<Op> {
    match wish {
        Wish::Do(Op::Lock(lock, mode)) => {
            let blocks = |&(holder, other, held): &(usize, usize, LockMode)| {
                other == lock && (holder == thread || !shares(held, mode))
            };
            let is_free = !held.iter().any(blocks);
            is_free.then(|| held.push((thread, lock, mode)))?;
            Some(Op::Lock(lock, mode))
        }
        Wish::Do(op) => Some(op),
        Wish::Unlock { latest } => {
            let mut own = (0..held.len()).filter(|&index| held[index].0 == thread);
            let index = if latest { own.next_back() } else { own.next() }?;
            let (_, lock, mode) = held.remove(index);
            Some(Op::Unlock(lock, mode))
        }
    }
}

pub fn shares(a: LockMode, b: LockMode) -> bool {
    (a, b) == (LockMode::Shared, LockMode::Shared)
}

/// The variables that have a happens-before race.
pub fn observed_races(trace: &[(usize, Op)]) -> Vec<usize> {
    let mut reference = Reference::default();
    (0..THREADS).for_each(|_| reference.step(0, &Event::Spawn));
    let (flag, order) = (300..301, MemoryOrder::Relaxed);
    for &(thread, op) in trace {
        let access = |variable: usize, kind| Event::Access {
            bytes: variable..variable + 1,
            kind,
        };
        let (bytes, lock, object) = (flag.clone(), |n: usize| 100 + n, |n: usize| 200 + n);
        let event = match op {
            Op::Read(variable) => access(variable, AccessKind::Read),
            Op::Write(variable) | Op::Update(variable) => access(variable, AccessKind::Write),
            Op::Lock(n, mode) => Event::Lock {
                lock: lock(n),
                mode,
            },
            Op::Unlock(n, mode) => Event::Unlock {
                lock: lock(n),
                mode,
            },
            Op::Signal(n) => Event::Release { object: object(n) },
            Op::Wait(n) => Event::Acquire { object: object(n) },
            Op::Load => Event::Load { bytes, order },
            Op::Store => Event::Store { bytes, order },
        };
        reference.step(thread + 1, &event);
    }
    reference.racy_bytes().iter().copied().collect()
}

/// Leaves out each access that would race.
pub fn without_observed_races(trace: Trace) -> Trace {
    let mut kept = Trace::new();
    for step in trace {
        kept.push(step);
        if step.1.access().is_some() && !observed_races(&kept).is_empty() {
            kept.pop();
        }
    }
    kept
}
