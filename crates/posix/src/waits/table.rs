//! The threads that are waiting, by what they wait for. Use it only inside the runtime.

use alloc::{collections::VecDeque, vec::Vec};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

use deadheat_model::LockMode;
use deadheat_runtime::{Called, Holding, Mutex};
use libc::pthread_t;

use crate::glibc::Typed;

#[derive(Clone, Copy)]
pub enum Awaited {
    /// A lock, or an initialiser that another thread is running.
    Lock(Typed, LockMode),
    /// A signal, a post or a barrier's last party. A condition variable's waiter then needs its mutex.
    Wake {
        object: Typed,
        mutex: Option<usize>,
        timed: bool,
    },
    Thread(pthread_t, deadheat_runtime::ThreadId),
}

impl Awaited {
    pub fn address(self) -> usize {
        match self {
            Self::Lock(object, _) | Self::Wake { object, .. } => object.address,
            Self::Thread(id, _) => id as usize,
        }
    }

    pub fn object(self) -> Option<Typed> {
        match self {
            Self::Lock(object, _) | Self::Wake { object, .. } => Some(object),
            Self::Thread(..) => None,
        }
    }

    pub fn mutex(self) -> Option<usize> {
        match self {
            Self::Wake { mutex, .. } => mutex,
            _ => None,
        }
    }
}

#[derive(Clone)]
pub struct Waiter {
    pub awaited: Awaited,
    pub since: Called,
    /// It cannot give these up before it has left the table.
    pub holdings: Vec<Holding>,
    pub system_id: u32,
}

/// We count wakes, since libc does not say whom it wakes.
#[derive(Default)]
pub struct Queue {
    address: usize,
    waiters: VecDeque<Waiter>,
    /// How many wait for a wake, and how many of those have no deadline.
    sleepers: usize,
    untimed: usize,
    wakes: usize,
}

impl Queue {
    pub fn unwoken(&self) -> usize {
        self.sleepers - self.wakes
    }

    fn asleep(&self) -> usize {
        self.untimed.saturating_sub(self.wakes)
    }

    /// A thread that no wake has come for.
    pub fn sleeper(&self) -> Option<&Waiter> {
        self.waiters.back().filter(|_| self.unwoken() > 0)
    }

    pub fn wake(&mut self, count: usize) {
        self.wakes = self.wakes.saturating_add(count).min(self.sleepers);
    }

    pub fn add(&mut self, waiter: Waiter) {
        if let Awaited::Wake { timed, .. } = waiter.awaited {
            self.sleepers += 1;
            self.untimed += usize::from(!timed);
        }
        self.waiters.push_back(waiter);
    }

    pub fn remove(&mut self, system_id: u32, was_woken: bool) {
        let position = self
            .waiters
            .iter()
            .position(|waiter| waiter.system_id == system_id);
        let waiter = position.and_then(|position| self.waiters.remove(position));
        if let Some(Awaited::Wake { timed, .. }) = waiter.map(|waiter| waiter.awaited) {
            self.sleepers -= 1;
            self.untimed -= usize::from(!timed);
            self.wakes = self
                .wakes
                .saturating_sub(was_woken.into())
                .min(self.sleepers);
        }
    }
}

#[repr(align(64))]
struct Shard {
    /// One that is empty serves the next address.
    queues: Mutex<Vec<Queue>>,
    unwoken: AtomicUsize,
    changes: AtomicUsize,
}

static SHARDS: [Shard; 128] = [const {
    Shard {
        queues: Mutex::new(Vec::new()),
        unwoken: AtomicUsize::new(0),
        changes: AtomicUsize::new(0),
    }
}; 128];

/// The threads that wait with no deadline for a wake that has not come.
static ASLEEP: AtomicUsize = AtomicUsize::new(0);

#[inline]
fn shard(address: usize) -> &'static Shard {
    &SHARDS[(address >> 3 ^ address >> 10 ^ address >> 17) % SHARDS.len()]
}

#[inline]
pub fn may_have_sleepers(address: usize) -> bool {
    shard(address).unwoken.load(Relaxed) != 0
}

pub fn asleep() -> usize {
    ASLEEP.load(SeqCst)
}

pub fn with_queue<R>(address: usize, change: impl FnOnce(&mut Queue) -> R) -> R {
    let shard = shard(address);
    let mut queues = shard.queues.lock();
    let index = (queues.iter().position(|queue| queue.address == address))
        .or_else(|| queues.iter().position(|queue| queue.waiters.is_empty()))
        .unwrap_or_else(|| {
            queues.push(Queue::default());
            queues.len() - 1
        });
    let queue = &mut queues[index];
    queue.address = address;
    let (unwoken, asleep) = (queue.unwoken(), queue.asleep());
    let result = change(queue);
    let others = shard.unwoken.load(Relaxed) - unwoken;
    shard.unwoken.store(others + queue.unwoken(), Relaxed);
    shard
        .changes
        .store(shard.changes.load(Relaxed).wrapping_add(1), Relaxed);
    if queue.asleep() != asleep {
        ASLEEP.fetch_add(queue.asleep().wrapping_sub(asleep), SeqCst);
    }
    result
}

/// It stays the same only while no thread comes, goes or is woken.
pub fn version() -> usize {
    (SHARDS.iter()).fold(0, |sum, shard| sum.wrapping_add(shard.changes.load(SeqCst)))
}

/// All waiters at one instant, by the number of their thread, and the [`version`] then.
pub fn snapshot() -> (Vec<Waiter>, usize) {
    let shards: Vec<_> = SHARDS.iter().map(|shard| shard.queues.lock()).collect();
    let queues = shards.iter().flat_map(|queues| queues.iter());
    let mut waiters: Vec<_> = queues.flat_map(|queue| &queue.waiters).cloned().collect();
    let version = version();
    drop(shards);
    waiters.sort_unstable_by_key(|waiter| waiter.since.thread);
    (waiters, version)
}

/// In the child of a fork.
pub fn clear() {
    for shard in SHARDS
        .iter()
        .filter(|shard| shard.changes.load(Relaxed) != 0)
    {
        shard.queues.lock().clear();
        shard.unwoken.store(0, Relaxed);
    }
    ASLEEP.store(0, SeqCst);
}
