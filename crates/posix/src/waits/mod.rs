//! Real deadlocks, found by the waiting threads themselves, since we start no thread of our own.
//!
//! A wait for a lock or a thread is made with a deadline, again and again. Only one that lasts
//! enters the table, and has a look at the others each time. A wait for a wake cannot be repeated
//! without losing one. It enters the table at once, and has a look only if it is the last thread to.
#![allow(unsafe_code)]

mod cycle;
mod standstill;
mod table;
mod tasks;
mod verdict;

use core::ffi::c_int;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use core::time::Duration;

use deadheat_options::Deadlocks;
use deadheat_runtime::{Called, Entered, Site, Thread};
use libc::timespec;
use rustix::thread::{gettid, sched_yield};

pub use self::standstill::{note_cancellation, note_handler};
pub use self::table::Awaited;
use self::table::Waiter;
pub use self::verdict::note_handover;
use crate::current::{self, local, registry};
use crate::glibc::Inside;
use crate::intercept::{Call, Real, with_cleanup};
use crate::options;

const FIRST_PATIENCE: Duration = Duration::from_millis(200);
const MOST_PATIENCE: Duration = Duration::from_millis(1600);
/// One look finds any deadlock, so a crowd of waiters takes turns.
const MILLIS_BETWEEN_LOOKS: u64 = 50;
/// A waiter lists this many of its locks, from each end.
const LISTED_LOCKS: usize = 128;

pub fn are_watched() -> bool {
    let options = options::get();
    options.detect_deadlocks && options.deadlocks != Deadlocks::Off
}

/// What `gettid` gives.
pub fn system_id() -> u32 {
    let id = &local().system_id;
    if id.get() == 0 {
        id.set(gettid().as_raw_nonzero().get().cast_unsigned());
    }
    id.get()
}

/// By the clock of deadlines, to within a tick.
pub fn now() -> Duration {
    static CLOCK: Real<extern "C" fn(libc::clockid_t, &mut timespec) -> c_int> =
        Real::new("clock_gettime");
    let mut now = timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    CLOCK.get()(libc::CLOCK_REALTIME_COARSE, &mut now);
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

fn waiter(thread: &mut Thread, site: Site, awaited: Awaited) -> Waiter {
    let count = thread.holdings().len();
    let listed = thread.holdings().take(LISTED_LOCKS);
    let listed = listed.chain(
        thread
            .holdings()
            .rev()
            .take(count.saturating_sub(LISTED_LOCKS).min(LISTED_LOCKS)),
    );
    let holdings = listed
        .chain(thread.initialisers().iter().copied())
        .collect();
    local().waiting.set(awaited.address());
    Waiter {
        awaited,
        since: thread.called(site),
        holdings,
        system_id: system_id(),
    }
}

/// The thread's wait is over, if it is in the table.
#[inline]
pub fn leave(_: &Thread, was_woken: bool) {
    let address = local().waiting.replace(0);
    if address != 0 {
        table::with_queue(address, |queue| queue.remove(system_id(), was_woken));
    }
}

/// For a wait that is left by unwinding, or may be left by a jump out of a signal handler.
pub fn give_up() {
    if local().waiting.get() != 0 {
        current::note(|thread| leave(thread, false));
    }
}

/// Waits for as long as it takes. `until` waits up to a deadline, and gives `ETIMEDOUT` there.
pub fn watch(call: Call, awaited: Awaited, until: &dyn Fn(&timespec) -> c_int) -> c_int {
    let wait = |deadline: Duration| {
        until(&timespec {
            tv_sec: deadline.as_secs() as _,
            tv_nsec: deadline.subsec_nanos().into(),
        })
    };
    let mut patience = FIRST_PATIENCE;
    let mut error = wait(now() + patience);
    while error == libc::ETIMEDOUT {
        if let Some(mut thread) = current::enter() {
            enter_table(&mut thread, call, awaited);
            if are_watched() && is_our_turn() {
                verdict::examine(&mut thread, system_id(), || {
                    error = current::uncancellable(|| wait(Duration::ZERO));
                    error == libc::ETIMEDOUT
                });
            }
        }
        if error == libc::ETIMEDOUT {
            patience = MOST_PATIENCE.min(patience * 2);
            error = with_cleanup(|| wait(now() + patience), give_up);
        }
    }
    give_up();
    error
}

fn enter_table(thread: &mut Thread, call: Call, awaited: Awaited) {
    if local().waiting.get() == 0 {
        let waiter = waiter(thread, call.site, awaited);
        table::with_queue(awaited.address(), |queue| queue.add(waiter));
    }
}

/// For a wait that a deadline would change. Others see it, and it has one look at the start.
pub fn watch_once(call: Call, awaited: Awaited, real: &dyn Fn() -> c_int) -> c_int {
    if let Some(mut thread) = current::enter() {
        enter_table(&mut thread, call, awaited);
        if thread.holds_locks() {
            verdict::examine(&mut thread, system_id(), || false);
        }
    }
    let error = with_cleanup(real, give_up);
    give_up();
    error
}

fn is_our_turn() -> bool {
    static LAST_LOOK: AtomicU64 = AtomicU64::new(0);
    let now = now().as_millis() as u64;
    let claim = |last: u64| (now.abs_diff(last) >= MILLIS_BETWEEN_LOOKS).then_some(now);
    LAST_LOOK.fetch_update(Relaxed, Relaxed, claim).is_ok()
}

/// A thread that waits on a condition variable, and its mutex.
pub type Rival = (Called, usize);

/// The thread is about to wait for a wake. Gives one that waits on the object with another mutex.
pub fn enter(
    thread: &mut Thread,
    site: Site,
    object: Inside,
    mutex: Option<usize>,
    timed: bool,
) -> Option<Rival> {
    leave(thread, false);
    let awaited = Awaited::Wake {
        object: object.0,
        mutex,
        timed,
    };
    let waiter = waiter(thread, site, awaited);
    let parties = object.parties().map(|(parties, _)| parties as usize);
    table::with_queue(object.address(), |queue| {
        let rival = (queue.sleeper()).and_then(|other| Some((other.since, other.awaited.mutex()?)));
        queue.add(waiter);
        if parties == Some(queue.unwoken()) {
            queue.wake(usize::MAX);
        }
        rival.filter(|&(_, other)| mutex.is_some_and(|own| own != other))
    })
}

/// Call after [`enter`], right before the wait.
#[inline]
pub fn look_if_last(thread: &mut Entered, object: Inside) {
    let awaited = Awaited::Wake {
        object: object.0,
        mutex: None,
        timed: false,
    };
    if are_all_asleep() && object.would_block() && !standstill::has_way_out(awaited) {
        look_at_sleepers(thread, || object.would_block());
    }
}

/// Runs `real`, which waits for a wake and needs no mutex. `was_woken` judges its result.
pub fn for_wake(
    call: Call,
    object: Inside,
    timed: bool,
    real: impl FnOnce() -> c_int,
    was_woken: fn(c_int) -> bool,
) -> c_int {
    if let Some(mut thread) = current::enter() {
        enter(&mut thread, call.site, object, None, timed);
        look_if_last(&mut thread, object);
    }
    let result = with_cleanup(real, give_up);
    current::note(|thread| leave(thread, was_woken(result)));
    result
}

/// Call when the thread no longer counts as running.
pub fn look_at_end(thread: &mut Entered) {
    if registry::running() > 0 && are_all_asleep() {
        look_at_sleepers(thread, || true);
    }
}

#[inline]
fn are_all_asleep() -> bool {
    table::asleep() == registry::running()
}

#[cold]
fn look_at_sleepers(thread: &mut Entered, is_blocked: impl FnOnce() -> bool) {
    /// A wake that came just as its thread entered the table shows within this many yields.
    const YIELDS: usize = 8;
    let stays_so = |_| {
        sched_yield();
        are_all_asleep()
    };
    if are_watched() && (0..YIELDS).all(stays_so) {
        verdict::examine(thread, system_id(), is_blocked);
    }
}

/// Call before up to `count` waiters on the object are woken.
#[inline]
pub fn wake(_: &Thread, object: usize, count: usize) {
    if table::may_have_sleepers(object) {
        table::with_queue(object, |queue| queue.wake(count));
    }
}

/// A thread that waits on the object, and that no wake has come for.
pub fn sleeper(_: &Thread, object: usize) -> Option<Called> {
    let find = |queue: &mut table::Queue| queue.sleeper().map(|waiter| waiter.since);
    table::may_have_sleepers(object).then(|| table::with_queue(object, find))?
}

/// Whether no other process can reach the object, so that we see all that happens to it.
pub fn is_private(object: usize) -> bool {
    tasks::find_shared([object].into_iter()) == Some(None)
}

pub fn after_fork_in_child() {
    table::clear();
    local().system_id.set(0);
}
