//! The plain detector that the real one is tested against.
//!
//! It shares no logic with the rest of this crate: every thread has a full vector clock, every
//! access is kept, and each new access is compared with all of them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::ops::Range;

use crate::{AccessKind, LockMode, MemoryOrder};

/// One step of one thread. Threads are numbered in order of their spawning; 0 is there at first.
#[derive(Clone, Debug)]
pub enum Event {
    Spawn,
    Join {
        thread: usize,
    },
    /// A plain access, an allocation or a free.
    Access {
        bytes: Range<usize>,
        kind: AccessKind,
    },
    Lock {
        lock: usize,
        mode: LockMode,
    },
    Unlock {
        lock: usize,
        mode: LockMode,
    },
    Acquire {
        object: usize,
    },
    Release {
        object: usize,
    },
    Load {
        bytes: Range<usize>,
        order: MemoryOrder,
    },
    Store {
        bytes: Range<usize>,
        order: MemoryOrder,
    },
    Update {
        bytes: Range<usize>,
        order: MemoryOrder,
    },
    Fence {
        order: MemoryOrder,
    },
}

#[derive(Clone, Default)]
struct Clock(BTreeMap<usize, u64>);

impl Clock {
    fn of(&self, thread: usize) -> u64 {
        self.0.get(&thread).copied().unwrap_or(0)
    }

    fn join(&mut self, other: &Self) {
        for (&thread, &time) in &other.0 {
            self.0.insert(thread, time.max(self.of(thread)));
        }
    }
}

#[derive(Clone, Default)]
struct Thread {
    clock: Clock,
    at_release_fence: Clock,
    seen_by_loads: Clock,
}

struct Access {
    thread: usize,
    time: u64,
    bytes: Range<usize>,
    kind: AccessKind,
}

pub struct Reference {
    threads: Vec<Thread>,
    /// By address, and whether it is the clock of a lock's readers.
    objects: BTreeMap<(usize, bool), Clock>,
    accesses: Vec<Access>,
    racy_bytes: BTreeSet<usize>,
}

impl Default for Reference {
    fn default() -> Self {
        Self {
            threads: alloc::vec![Thread::default()],
            objects: BTreeMap::new(),
            accesses: Vec::new(),
            racy_bytes: BTreeSet::new(),
        }
    }
}

impl Reference {
    pub fn racy_bytes(&self) -> &BTreeSet<usize> {
        &self.racy_bytes
    }

    pub fn step(&mut self, id: usize, event: &Event) {
        *self.threads[id].clock.0.entry(id).or_default() += 1;
        let before = self.threads[id].clock.clone();
        match *event {
            Event::Spawn => self.threads.push(Thread {
                clock: before,
                ..Thread::default()
            }),
            Event::Join { thread } => {
                let last = self.threads[thread].clock.clone();
                self.threads[id].clock.join(&last);
            }
            Event::Access { ref bytes, kind } => self.access(id, bytes, kind),
            Event::Lock { lock, mode } => {
                self.acquire(id, (lock, false));
                if mode == LockMode::Exclusive {
                    self.acquire(id, (lock, true));
                }
            }
            Event::Unlock { lock, mode } => {
                self.object((lock, mode == LockMode::Shared)).join(&before);
            }
            Event::Acquire { object } => self.acquire(id, (object, false)),
            Event::Release { object } => self.object((object, false)).join(&before),
            Event::Load { ref bytes, order } => {
                self.read_atomic(id, bytes.start, order);
                self.access(id, bytes, AccessKind::AtomicRead);
            }
            Event::Store { ref bytes, order } => {
                self.objects.remove(&(bytes.start, false));
                self.write_atomic(id, bytes, order);
            }
            Event::Update { ref bytes, order } => {
                self.read_atomic(id, bytes.start, order);
                self.write_atomic(id, bytes, order);
            }
            Event::Fence { order } => {
                let thread = &mut self.threads[id];
                if order.acquires() {
                    thread.clock.join(&thread.seen_by_loads);
                }
                if order.releases() {
                    thread.at_release_fence = thread.clock.clone();
                }
            }
        }
    }

    fn object(&mut self, key: (usize, bool)) -> &mut Clock {
        self.objects.entry(key).or_default()
    }

    fn acquire(&mut self, id: usize, key: (usize, bool)) {
        self.threads[id]
            .clock
            .join(self.objects.entry(key).or_default());
    }

    fn read_atomic(&mut self, id: usize, address: usize, order: MemoryOrder) {
        let Thread {
            clock,
            seen_by_loads,
            ..
        } = &mut self.threads[id];
        let learner = if order.acquires() {
            clock
        } else {
            seen_by_loads
        };
        learner.join(self.objects.entry((address, false)).or_default());
    }

    fn write_atomic(&mut self, id: usize, bytes: &Range<usize>, order: MemoryOrder) {
        self.access(id, bytes, AccessKind::AtomicWrite);
        let Thread {
            clock,
            at_release_fence,
            ..
        } = &self.threads[id];
        let published = if order.releases() {
            clock
        } else {
            at_release_fence
        };
        self.objects
            .entry((bytes.start, false))
            .or_default()
            .join(published);
    }

    fn access(&mut self, id: usize, bytes: &Range<usize>, kind: AccessKind) {
        if kind == AccessKind::Allocate {
            self.forget_accesses(bytes);
        }
        let clock = &self.threads[id].clock;
        for earlier in &self.accesses {
            if conflict(earlier.kind, kind) && earlier.time > clock.of(earlier.thread) {
                let Range { start, end } = earlier.bytes;
                self.racy_bytes
                    .extend(start.max(bytes.start)..end.min(bytes.end));
            }
        }
        self.accesses.push(Access {
            thread: id,
            time: clock.of(id),
            bytes: bytes.clone(),
            kind,
        });
        if kind == AccessKind::Free {
            self.objects
                .retain(|(address, _), _| !bytes.contains(address));
        }
    }

    fn forget_accesses(&mut self, bytes: &Range<usize>) {
        for old in core::mem::take(&mut self.accesses) {
            let Range { start, end } = old.bytes;
            let rest = [start..end.min(bytes.start), start.max(bytes.end)..end];
            let rest = rest.into_iter().filter(|part| !part.is_empty());
            self.accesses
                .extend(rest.map(|bytes| Access { bytes, ..old }));
        }
    }
}

fn conflict(first: AccessKind, second: AccessKind) -> bool {
    let reads = |kind| matches!(kind, AccessKind::Read | AccessKind::AtomicRead);
    let atomic = |kind| matches!(kind, AccessKind::AtomicRead | AccessKind::AtomicWrite);
    !(reads(first) && reads(second) || atomic(first) && atomic(second))
}
