//! Tries every reordering of a trace.
//!
//! In a reordering each thread takes a prefix of its steps, locks exclude as they must, a wait comes
//! after the signals that it came after, and every read sees the write that it saw.

use std::collections::HashSet;

use deadheat_model::LockMode;

use crate::trace::{LOCKS, Op, THREADS, VARIABLES, shares};

const FLAG: usize = VARIABLES;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// One bit for each step.
    done: u64,
    last_writes: [Option<usize>; VARIABLES + 1],
    /// The threads, and the clocks of locks and objects, that the first of the pair happens before.
    after_first: u32,
}

/// What a step reads, and what it writes.
fn cells(op: Op) -> (Option<usize>, Option<usize>) {
    match op {
        Op::Read(variable) => (Some(variable), None),
        Op::Write(variable) => (None, Some(variable)),
        Op::Update(variable) => (Some(variable), Some(variable)),
        Op::Load => (Some(FLAG), None),
        Op::Store => (None, Some(FLAG)),
        _ => (None, None),
    }
}

/// The clocks that a step acquires, and those that it releases, as bits of `after_first`.
fn clocks(op: Op) -> (u32, u32) {
    let lock = |lock: usize, mode| 1 << (THREADS + 2 * lock + mode as usize);
    let object = |object: usize| 1 << (THREADS + 2 * LOCKS + object);
    match op {
        Op::Lock(n, LockMode::Shared) => (lock(n, LockMode::Exclusive), 0),
        Op::Lock(n, mode) => (lock(n, mode) | lock(n, LockMode::Shared), 0),
        Op::Unlock(n, mode) => (0, lock(n, mode)),
        Op::Signal(n) => (0, object(n)),
        Op::Wait(n) => (object(n), 0),
        _ => (0, 0),
    }
}

impl State {
    fn has_done(&self, step: usize) -> bool {
        self.done >> step & 1 == 1
    }

    fn may_take(&self, trace: &[(usize, Op)], step: usize) -> bool {
        let op = trace[step].1;
        let steps = |wanted: &dyn Fn(Op) -> bool| {
            let done = (0..trace.len()).filter(|&other| self.has_done(other));
            done.filter(|&other| wanted(trace[other].1)).count()
        };
        match (op, cells(op).0) {
            (_, Some(cell)) => {
                let saw = (0..step).rfind(|&other| cells(trace[other].1).1 == Some(cell));
                self.last_writes[cell] == saw
            }
            (Op::Lock(lock, mode), _) => {
                steps(&|op| matches!(op, Op::Lock(n, held) if n == lock && !shares(held, mode)))
                    == steps(
                        &|op| matches!(op, Op::Unlock(n, held) if n == lock && !shares(held, mode)),
                    )
            }
            (Op::Wait(object), _) => {
                (0..step).all(|other| trace[other].1 != Op::Signal(object) || self.has_done(other))
            }
            _ => true,
        }
    }

    fn after(&self, (thread, op): (usize, Op), step: usize, is_of_pair: bool) -> Self {
        let mut next = self.clone();
        next.done |= 1 << step;
        if let Some(cell) = cells(op).1 {
            next.last_writes[cell] = Some(step);
        }
        let (acquired, released) = clocks(op);
        if is_of_pair || next.after_first & (acquired | 1 << thread) != 0 {
            next.after_first |= released | 1 << thread;
        }
        next
    }
}

/// Whether some reordering reaches both steps, with neither happening before the other.
pub fn can_race(trace: &[(usize, Op)], pair: [usize; 2]) -> bool {
    let (mut seen, mut open) = (HashSet::new(), vec![State::default()]);
    while let Some(state) = open.pop() {
        for thread in 0..THREADS {
            let own = |&step: &usize| trace[step].0 == thread && !state.has_done(step);
            let Some(step) = (0..trace.len()).find(own) else {
                continue;
            };
            let is_of_pair = pair.contains(&step);
            if is_of_pair && pair.iter().any(|&other| state.has_done(other)) {
                if state.after_first & 1 << thread == 0 {
                    return true;
                }
            } else if state.may_take(trace, step) {
                let next = state.after(trace[step], step, is_of_pair);
                if seen.insert(next.clone()) {
                    open.push(next);
                }
            }
        }
    }
    false
}

pub fn has_race(trace: &[(usize, Op)]) -> bool {
    let conflict = |[a, b]: [usize; 2]| {
        let accesses = trace[a].1.access().zip(trace[b].1.access());
        trace[a].0 != trace[b].0 && accesses.is_some_and(|(a, b)| a.0 == b.0 && (a.1 || b.1))
    };
    let mut pairs = (0..trace.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    pairs.any(|pair| conflict(pair) && can_race(trace, pair))
}
