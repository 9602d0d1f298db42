//! The hybrid state machine, step for step as in sections 4.1, 4.2 and 4.4.2 of "ThreadSanitizer:
//! data race detection in practice" (Serebryany and Iskhodzhanov, WBIA 2009).

use std::collections::BTreeSet;

use deadheat_model::LockMode;

use crate::trace::{OBJECTS, Op, THREADS, VARIABLES};

#[derive(Clone, Default)]
struct Segment {
    id: usize,
    /// The segments that happen before it.
    past: BTreeSet<usize>,
    writer_locks: BTreeSet<usize>,
    reader_locks: BTreeSet<usize>,
}

impl Segment {
    fn precedes_or_is(&self, other: &Self) -> bool {
        self.id == other.id || other.past.contains(&self.id)
    }
}

#[derive(Default)]
struct State {
    writers: Vec<Segment>,
    readers: Vec<Segment>,
    first_thread: Option<usize>,
    is_shared: bool,
}

impl State {
    fn handle_read_or_write(&mut self, is_write: bool, segment: &Segment) {
        self.readers.retain(|old| !old.precedes_or_is(segment));
        if is_write {
            self.writers.retain(|old| !old.precedes_or_is(segment));
            self.writers.push(segment.clone());
        } else {
            self.readers.push(segment.clone());
        }
    }

    /// The definition of a race, with no segment ever dropped from the sets.
    fn add_and_compare(&mut self, is_write: bool, segment: &Segment) -> bool {
        let (set, locks) = match is_write {
            true => (&mut self.writers, &segment.writer_locks),
            false => (&mut self.readers, &segment.reader_locks),
        };
        set.push(segment.clone());
        let writes = self.writers.iter().map(|old| (old, &old.writer_locks));
        let reads = self.readers.iter().map(|old| (old, &old.reader_locks));
        (writes.chain(reads.filter(|_| is_write)))
            .any(|(old, held)| !old.precedes_or_is(segment) && held.is_disjoint(locks))
    }

    fn is_race(&self) -> bool {
        self.writers.iter().enumerate().any(|(index, first)| {
            let locks = &first.writer_locks;
            let (mut writers, mut readers) =
                (self.writers[index + 1..].iter(), self.readers.iter());
            writers.any(|second| locks.is_disjoint(&second.writer_locks))
                || readers.any(|read| {
                    !first.precedes_or_is(read) && locks.is_disjoint(&read.reader_locks)
                })
        })
    }
}

/// Each variable has a cache line to itself.
pub fn racy_variables(trace: &[(usize, Op)], fast: bool) -> BTreeSet<usize> {
    replay(trace, |state, thread, is_write, segment| {
        state.is_shared |= *state.first_thread.get_or_insert(thread) != thread;
        if state.is_shared || !fast {
            state.handle_read_or_write(is_write, segment);
        }
        state.is_race()
    })
}

pub fn racy_by_definition(trace: &[(usize, Op)]) -> BTreeSet<usize> {
    replay(trace, |state, _, is_write, segment| {
        state.add_and_compare(is_write, segment)
    })
}

fn replay(
    trace: &[(usize, Op)],
    races: impl Fn(&mut State, usize, bool, &Segment) -> bool,
) -> BTreeSet<usize> {
    let mut current: [Segment; THREADS] = std::array::from_fn(|id| Segment {
        id,
        ..Segment::default()
    });
    let mut signalled: [BTreeSet<usize>; OBJECTS] = Default::default();
    let mut states: [State; VARIABLES] = Default::default();
    let mut racy = BTreeSet::new();
    for (&(thread, op), next_id) in trace.iter().zip(THREADS..) {
        let segment = &mut current[thread];
        if let Some((variable, is_write)) = op.access() {
            racy.extend(
                races(&mut states[variable], thread, is_write, segment).then_some(variable),
            );
            continue;
        }
        segment.past.insert(segment.id);
        segment.id = next_id;
        match op {
            Op::Lock(lock, mode) => {
                segment.reader_locks.insert(lock);
                (segment.writer_locks).extend((mode == LockMode::Exclusive).then_some(lock));
            }
            Op::Unlock(lock, _) => {
                segment.reader_locks.remove(&lock);
                segment.writer_locks.remove(&lock);
            }
            Op::Signal(object) => signalled[object].extend(&segment.past),
            Op::Wait(object) => segment.past.extend(&signalled[object]),
            _ => {}
        }
    }
    racy
}
