//! What all threads are doing, which of them are held, and how much time holds have taken.

use alloc::collections::BTreeMap;
use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use core::time::Duration;

use deadheat_runtime::{Mutex, Race, ThreadId};
use rustix::process::{Pid, getpid};
use rustix::thread::futex;

/// Each change wakes all that are held.
const MOST_HELD: usize = 64;

/// Lock it only inside the runtime.
pub static BOARD: Mutex<Board> = Mutex::new(Board {
    process: None,
    threads: BTreeMap::new(),
    held: Vec::new(),
    dormant_before: 0,
    balance: None,
});

/// Rises when a hold begins or ends. Held threads sleep on it.
pub static ROUND: AtomicU32 = AtomicU32::new(1);

pub fn round() -> u32 {
    ROUND.load(Relaxed)
}

fn next_round() {
    ROUND.fetch_add(1, Relaxed);
    let _ = futex::wake(&ROUND, futex::Flags::PRIVATE, i32::MAX as u32);
}

#[derive(Clone)]
pub enum Reason {
    Seed {
        longest: Duration,
    },
    /// The thread is about to take a lock that `hold` names.
    Gate,
    Access {
        site: usize,
        bytes: Range<usize>,
    },
}

/// A hold that a thread has decided on.
#[derive(Clone)]
pub struct Delay {
    pub thread: ThreadId,
    pub reason: Reason,
    pub priority: u32,
}

impl Delay {
    /// The highest goes on first. A thread at its access is the last, since others must get to theirs.
    fn rank(&self) -> (u8, u32, ThreadId) {
        let class = match self.reason {
            Reason::Access { .. } => 0,
            Reason::Gate => 1,
            Reason::Seed { .. } => 2,
        };
        (class, self.priority, self.thread)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Running,
    Waiting,
}

/// What a thread shows to those that are held. Only the thread writes it.
#[repr(align(64))]
pub struct Status {
    /// Stands for the thread's path in the tree of creations.
    pub place: u64,
    waiting: AtomicBool,
    /// It ran out of patience in the round of its last step.
    spinning: AtomicBool,
    last_round: AtomicU32,
    steps: AtomicU64,
}

impl Status {
    pub fn set(&self, activity: Activity) {
        self.waiting.store(activity == Activity::Waiting, Relaxed);
    }

    pub fn step(&self, round: u32, spinning: bool) {
        self.spinning.store(spinning, Relaxed);
        self.last_round.store(round, Relaxed);
        if !spinning {
            self.steps.store(self.steps.load(Relaxed) + 1, Relaxed);
        }
    }
}

/// What a held thread sees of the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// Another held thread goes first.
    Outranked,
    Busy,
    /// None is seen to get anywhere, but one may just have been woken. It has the sum of their steps.
    Calm(u64),
    AllHeld,
}

pub struct Board {
    process: Option<Pid>,
    threads: BTreeMap<ThreadId, Arc<Status>>,
    held: Vec<Delay>,
    /// A thread with no step since this round has outlasted a whole hold, and is not waited for.
    dormant_before: u32,
    /// The time that holds may still take, and when that was so.
    balance: Option<(Duration, Duration)>,
}

impl Board {
    /// `place` counts only if the thread is new.
    pub fn register(&mut self, thread: ThreadId, place: u64) -> Arc<Status> {
        self.process.get_or_insert_with(getpid);
        let status = self.threads.entry(thread).or_insert_with(|| {
            Arc::new(Status {
                place,
                waiting: AtomicBool::new(false),
                spinning: AtomicBool::new(false),
                last_round: AtomicU32::new(round()),
                steps: AtomicU64::new(0),
            })
        });
        Arc::clone(status)
    }

    pub fn remove(&mut self, thread: ThreadId) {
        self.threads.remove(&thread);
    }

    /// In the child of a fork, forgets the parent's other threads.
    pub fn notice_fork(&mut self, survivor: ThreadId) {
        if self.process.replace(getpid()) != self.process {
            self.threads.retain(|&thread, _| thread == survivor);
            self.held.clear();
        }
    }

    /// The time left for holds. It starts at `budget`, falls while any thread is held, and rises
    /// again while none is. So holds add at most `budget` and the program's own time.
    pub fn balance(&mut self, budget: Duration, now: Duration) -> Duration {
        let (balance, then) = self.balance.unwrap_or((budget, now));
        let passed = now.saturating_sub(then);
        let balance = match self.held.is_empty() {
            true => budget.min(balance + passed),
            false => balance.saturating_sub(passed),
        };
        self.balance = Some((balance, now));
        balance
    }

    /// False if there is no one to wait for, or no room. Bring the balance up to date first.
    pub fn hold(&mut self, delay: &Delay) -> bool {
        let held = self.threads.len() > 1 && self.held.len() < MOST_HELD;
        if held {
            self.held.push(delay.clone());
            next_round();
        }
        held
    }

    /// Bring the balance up to date first.
    pub fn let_go(&mut self, delay: &Delay) {
        self.held.retain(|held| held.thread != delay.thread);
        next_round();
    }

    pub fn give_up_on_steps_before(&mut self, round: u32) {
        self.dormant_before = self.dormant_before.max(round);
    }

    pub fn view_from(&self, delay: &Delay) -> View {
        if self.held.iter().any(|held| held.rank() > delay.rank()) {
            return View::Outranked;
        }
        let is_held = |thread: &ThreadId| self.held.iter().any(|held| held.thread == *thread);
        let mut steps = None;
        for (_, status) in self.threads.iter().filter(|(thread, _)| !is_held(thread)) {
            let last_round = status.last_round.load(Relaxed);
            let is_stuck = status.waiting.load(Relaxed)
                || last_round < self.dormant_before
                || (status.spinning.load(Relaxed) && last_round == round());
            if !is_stuck {
                return View::Busy;
            }
            *steps.get_or_insert(0) += status.steps.load(Relaxed);
        }
        steps.map_or(View::AllHeld, View::Calm)
    }

    pub fn holds_earlier_access_of(&self, race: &Race) -> bool {
        self.held.iter().any(|held| match &held.reason {
            Reason::Access { site, bytes } => {
                held.thread == race.previous.thread
                    && race.previous.stack.frames.first() == Some(site)
                    && bytes.contains(&race.address)
            }
            _ => false,
        })
    }
}
