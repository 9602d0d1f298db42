//! Changes the order in which threads run: by `seed`, at synchronisation points, and by `hold`, at
//! given accesses. `docs/hunt.md` has the rules.
//!
//! The only means is to *hold* a thread until the others can get no further without it. When several
//! are held, the one of the highest priority goes on, as in PCT (Burckhardt et al., ASPLOS 2010).
//! Unlike there, threads that are not held run in parallel, and a hold is likeliest where a thread
//! has just run code for the first time. As in rr's chaos mode, each seed also picks the odds.
//!
//! Every hold has a deadline, so it is no more than a delay that the kernel could have caused too.
#![allow(unsafe_code)]

mod board;
mod dice;
mod hold;
mod own;
mod runner;
mod sites;

use alloc::borrow::Cow;
use core::ffi::{c_int, c_void};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_model::Certainty;
use deadheat_options::Options;
use deadheat_runtime::{Called, Detector, Race, Thread, ThreadId};

use self::board::{Activity, BOARD};
use self::runner::Step;
use crate::intercept::Call;
use crate::{arch, current};

/// Stand for the sites of points that the program does not call for.
const THREAD_START: usize = 1;
const THREAD_END: usize = 2;
const PROCESS_END: usize = 3;

static ON: AtomicBool = AtomicBool::new(false);

#[inline(always)]
fn is_on() -> bool {
    ON.load(Relaxed)
}

pub fn is_wanted(options: &Options) -> bool {
    options.delay_ms > 0 && (options.seed.is_some() || !options.hold.is_empty())
}

/// Call it while there is one thread.
pub fn start(options: &Options) {
    if is_wanted(options) {
        own::create_key(thread_ends);
        ON.store(true, Relaxed);
    }
}

/// The thread is about to synchronise, and will not wait.
#[inline(always)]
pub fn point(call: Call) {
    if is_on() {
        arrive(call.site.address, Step::Go);
    }
}

/// Runs `real`, which may wait for another thread.
#[inline(always)]
pub fn waiting<R>(call: Call, real: impl FnOnce() -> R) -> R {
    waiting_until(call, None, real)
}

/// A wait that soon ends by itself counts as a sleep.
#[inline(always)]
pub fn waiting_until<R>(
    call: Call,
    deadline: Option<&libc::timespec>,
    real: impl FnOnce() -> R,
) -> R {
    if !is_on() {
        return real();
    }
    let soon = deadline.is_some_and(hold::is_within_reach);
    arrive(
        call.site.address,
        if soon { Step::Sleep } else { Step::Wait },
    );
    let result = real();
    show(Activity::Running);
    result
}

/// The thread is about to sleep, to yield, or to wait for something outside the process.
#[inline(always)]
pub fn sleeping() {
    if is_on() {
        own::with(|runner, _| runner.step(Step::Sleep));
    }
}

/// No call comes when the wait is over, so the thread counts as waiting until its next point.
#[inline(always)]
pub fn before_futex(operation: c_int, is_timed: bool) {
    let command = operation & libc::FUTEX_CMD_MASK;
    if is_on() && matches!(command, libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET) {
        match is_timed {
            true => sleeping(),
            false => show(Activity::Waiting),
        }
    }
}

/// The thread is about to wait where we cannot see. It counts as waiting until its next point.
#[inline(always)]
pub fn idle() {
    if is_on() {
        show(Activity::Waiting);
    }
}

fn show(activity: Activity) {
    own::with(|runner, _| runner.status.set(activity));
}

/// Gives `child` its place in the tree of threads. Call it inside the runtime.
#[inline(always)]
pub fn spawned(parent: &Thread, child: ThreadId) {
    if is_on() {
        own::with_entered(parent.id(), |runner| runner.register_child(child));
    }
}

/// A new thread, or one that was [idle], is about to run the program's code.
#[inline(always)]
pub fn thread_starts() {
    if is_on() {
        arrive(THREAD_START, Step::Go);
    }
}

unsafe extern "C" fn thread_ends(runner: *mut c_void) {
    // SAFETY: this is the key's destructor.
    unsafe { own::destructor_round(runner, || arrive(THREAD_END, Step::Go)) };
}

/// The exit handlers have run, and threads that still run may meet what they have left.
pub fn process_ends() {
    if is_on() {
        arrive(PROCESS_END, Step::Go);
    }
}

#[cold]
fn arrive(site: usize, step: Step) {
    current::flush();
    let Some(delay) = own::with(|runner, thread| runner.arrive(thread, site, step)) else {
        return;
    };
    if let Some(delay) = delay {
        hold::keep(delay);
    }
    if step == Step::Wait {
        show(Activity::Waiting);
    }
}

/// For [`Host::watch`](deadheat_runtime::Host::watch).
pub fn watch(detector: &Detector, access: Called, bytes: Range<usize>) {
    // The logs of paused threads are checked by the one that paused them.
    if let Some(handle) = arch::current().filter(|handle| handle.id() == access.thread) {
        own::with_entered(access.thread, |runner| {
            if runner.access(detector, access, bytes) {
                // A thread must not wait inside the runtime. This gets us a call when it leaves.
                handle.defer_signal();
            }
        });
    }
}

/// The thread has left the runtime, and may be due to be held at its access.
pub fn after_leaving() {
    if is_on()
        && let Some(delay) = own::with(|runner, _| runner.pending.take()).flatten()
    {
        hold::keep(delay);
    }
}

/// The race, as confirmed if the thread of the earlier access is still held at it.
pub fn with_verdict(race: &Race) -> Cow<'_, Race> {
    let mut race = Cow::Borrowed(race);
    if is_on() && BOARD.lock().holds_earlier_access_of(&race) {
        race.to_mut().certainty = Certainty::Confirmed;
    }
    race
}
