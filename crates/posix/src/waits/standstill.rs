//! Proves that every thread waits, and that nothing can end a wait.
//!
//! The table only gives the suspicion. The proof is that the kernel shows each other thread asleep,
//! twice, while the table stays as it is. A thread that wakes leaves the table before it wakes another.

use alloc::collections::BTreeSet;
use core::ffi::c_int;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use core::time::Duration;

use rustix::thread::nanosleep;

use super::table::{self, Awaited, Waiter};
use super::tasks::{self, State};
use crate::current::registry;
use crate::glibc::Inside;
use crate::kernel::{self, LAST_SIGNAL, LIBC_SIGNALS, signal_bit};
use crate::loader;

const NAP: Duration = Duration::from_micros(250);

/// The signals that may come from outside and run a handler of the program's.
static HANDLED: AtomicU64 = AtomicU64::new(0);
static ANY_CANCELLED: AtomicBool = AtomicBool::new(false);
/// What spoiled earlier proofs, and would again: a thread that is not ours, and shared objects.
static STRANGER: AtomicU32 = AtomicU32::new(0);
static SHARED: [AtomicUsize; 61] = [const { AtomicUsize::new(0) }; 61];

pub fn note_handler(signal: c_int, is_set: bool) {
    match is_set {
        true => HANDLED.fetch_or(signal_bit(signal), SeqCst),
        false => HANDLED.fetch_and(!signal_bit(signal), SeqCst),
    };
}

/// Notes the handlers that were set by a raw system call, or past our `sigaction` in another way.
fn find_unseen_handlers() -> bool {
    let is_unseen = |&signal: &c_int| {
        let handler = kernel::swap_action(signal, None).handler;
        signal_bit(signal) & LIBC_SIGNALS == 0
            && ![libc::SIG_DFL, libc::SIG_IGN].contains(&handler)
            && !loader::own_code().contains(&handler)
    };
    let unseen = (1..=LAST_SIGNAL).find(is_unseen);
    unseen
        .inspect(|&signal| note_handler(signal, true))
        .is_some()
}

pub fn note_cancellation() {
    ANY_CANCELLED.store(true, SeqCst);
}

/// Whether something that is no thread of ours may end the wait, as far as is known at no cost.
pub fn has_way_out(awaited: Awaited) -> bool {
    let address = awaited.address();
    let woken_otherwise =
        matches!(awaited, Awaited::Wake { timed, .. } if timed || HANDLED.load(SeqCst) != 0);
    woken_otherwise || SHARED[address % SHARED.len()].load(Relaxed) == address
}

pub struct Suspicion<'a> {
    pub waiters: &'a [Waiter],
    pub version: usize,
    /// The calling thread, which is awake. It is among the waiters unless it is ending.
    pub own_id: u32,
}

impl Suspicion<'_> {
    /// `is_blocked` says whether the caller's own wait would go on.
    pub fn is_proved(&self, is_blocked: impl FnOnce() -> bool) -> bool {
        let awaited = || self.waiters.iter().map(|waiter| waiter.awaited);
        // Its waiter may be frozen, and an unlock wakes no one who waits for a spin lock.
        let is_free_lock = |awaited| match awaited {
            Awaited::Lock(lock, _) => !lock.inside().is_some_and(Inside::is_locked),
            _ => false,
        };
        let may_be_interrupted = || find_unseen_handlers() && awaited().any(has_way_out);
        self.waiters.len() == registry::running()
            && !awaited().any(has_way_out)
            && !self.may_be_cancelled()
            && !tasks::exists(STRANGER.load(Relaxed))
            && self.are_objects_private()
            && !may_be_interrupted()
            && self.are_others_asleep()
            && is_blocked()
            && !awaited().any(is_free_lock)
            && self.are_others_asleep()
            && table::version() == self.version
    }

    fn own_wait(&self) -> Option<Awaited> {
        let own = self
            .waiters
            .iter()
            .find(|waiter| waiter.system_id == self.own_id);
        own.map(|waiter| waiter.awaited)
    }

    /// A request would have woken any other thread, but we have yet to reach the point.
    fn may_be_cancelled(&self) -> bool {
        ANY_CANCELLED.load(SeqCst)
            && matches!(
                self.own_wait(),
                Some(Awaited::Wake { .. } | Awaited::Thread(..))
            )
    }

    fn are_objects_private(&self) -> bool {
        let objects = self
            .waiters
            .iter()
            .filter_map(|waiter| waiter.awaited.object());
        let mutexes = self
            .waiters
            .iter()
            .filter_map(|waiter| waiter.awaited.mutex());
        let shared = tasks::find_shared(objects.map(|object| object.address).chain(mutexes));
        if let Some(address) = shared.flatten() {
            SHARED[address % SHARED.len()].store(address, Relaxed);
        }
        shared == Some(None)
    }

    fn are_others_asleep(&self) -> bool {
        let known: BTreeSet<_> = self.waiters.iter().map(|waiter| waiter.system_id).collect();
        // Our own wait is about to give this up.
        let mutex = self.own_wait().and_then(Awaited::mutex);
        tasks::all().is_some_and(|all| {
            let mut others = all.iter().filter(|&&task| task != self.own_id);
            all.contains(&self.own_id)
                && others.all(|&task| self.comes_to_rest(task, known.contains(&task), mutex))
        })
    }

    /// A waiter may be on its way into the kernel. A thread that is not ours may be on its way out.
    fn comes_to_rest(&self, task: u32, is_waiter: bool, mutex: Option<usize>) -> bool {
        let mut waited = Duration::ZERO;
        while table::version() == self.version {
            let patience = match (tasks::state(task), is_waiter) {
                (None, _) => Duration::ZERO,
                (Some(State::Ended), _) => return !is_waiter,
                (Some(State::Futex(address)), true) => return Some(address) != mutex,
                (Some(State::Running), true) => Duration::from_secs(2),
                (Some(State::Running), false) => Duration::from_millis(500),
                (Some(State::Futex(_) | State::AsleepOtherwise), _) => Duration::from_millis(10),
            };
            if waited >= patience {
                STRANGER.store(
                    if is_waiter && !patience.is_zero() {
                        0
                    } else {
                        task
                    },
                    Relaxed,
                );
                break;
            }
            let _ = nanosleep(&NAP.try_into().unwrap_or_default());
            waited += NAP;
        }
        false
    }
}
