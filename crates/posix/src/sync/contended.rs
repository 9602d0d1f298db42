//! Waits for a lock that is taken, in a way that lets the thread look for a deadlock.

use core::ffi::c_int;
use core::hint::spin_loop;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;

use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_runtime::SyncKind::{ReadWriteLock, SpinLock};
use libc::{EBUSY, ETIMEDOUT, timespec};
use rustix::thread::futex;

use super::object::Object;
use crate::glibc::Inside;
use crate::intercept::{Call, Real};
use crate::misuse::locks;
use crate::waits::{self, Awaited};

/// A spin lock's waiter spins this often, and then sleeps between its tries.
const SPINS: usize = 1 << 16;
const SPIN_NAP: Duration = Duration::from_micros(200);

#[inline(always)]
pub fn try_once(lock: Inside, mode: LockMode) -> c_int {
    // glibc's try leaves a mutex that is beyond recovery locked for good.
    if lock.is_robust() {
        return try_robust(lock);
    }
    type Try = Real<extern "C" fn(Object) -> c_int>;
    static MUTEX: Try = Real::new("pthread_mutex_trylock");
    static SPIN: Try = Real::new("pthread_spin_trylock");
    static READ: Try = Real::new("pthread_rwlock_tryrdlock");
    static WRITE: Try = Real::new("pthread_rwlock_trywrlock");
    let real = match (lock.kind(), mode) {
        (SpinLock, _) => &SPIN,
        (ReadWriteLock, Shared) => &READ,
        (ReadWriteLock, Exclusive) => &WRITE,
        _ => &MUTEX,
    };
    real.get()(lock.pointer())
}

#[cold]
fn try_robust(lock: Inside) -> c_int {
    let long_ago = timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    match try_until(lock, Exclusive, &long_ago) {
        ETIMEDOUT => EBUSY,
        error => error,
    }
}

fn try_until(lock: Inside, mode: LockMode, deadline: &timespec) -> c_int {
    type Timed = Real<extern "C" fn(Object, &timespec) -> c_int>;
    static MUTEX: Timed = Real::new("pthread_mutex_timedlock");
    static READ: Timed = Real::new("pthread_rwlock_timedrdlock");
    static WRITE: Timed = Real::new("pthread_rwlock_timedwrlock");
    let real = match (lock.kind(), mode) {
        (SpinLock, _) => return nap_until(lock, deadline),
        (ReadWriteLock, Shared) => &READ,
        (ReadWriteLock, Exclusive) => &WRITE,
        _ => &MUTEX,
    };
    real.get()(lock.pointer(), deadline)
}

fn nap_until(lock: Inside, deadline: &timespec) -> c_int {
    while try_once(lock, Exclusive) == EBUSY {
        let word = lock.word(0);
        let Some(left) = time_left(deadline) else {
            return ETIMEDOUT;
        };
        sleep_on(
            word,
            word.load(Relaxed),
            futex::Flags::PRIVATE,
            left.min(SPIN_NAP),
        );
    }
    0
}

fn time_left(deadline: &timespec) -> Option<Duration> {
    /// The clock moves in steps of at least this.
    const TICK: Duration = Duration::from_millis(1);
    let deadline = Duration::new(deadline.tv_sec as u64, deadline.tv_nsec as u32);
    Some(deadline.checked_sub(waits::now())? + TICK)
}

fn sleep_on(word: &AtomicU32, value: u32, flags: futex::Flags, longest: Duration) {
    // However the wait ends, the caller reads the word again.
    let _ = futex::wait(word, flags, value, longest.try_into().ok().as_ref());
}

/// Waits while another call runs an initialiser, which wakes the futex when it changes `state`.
#[cold]
pub fn await_change(call: Call, control: Inside, state: u32, flags: futex::Flags) {
    let word = control.word(0);
    waits::watch(call, Awaited::Lock(control.0, Exclusive), &|deadline| {
        while word.load(Relaxed) == state {
            let Some(left) = time_left(deadline) else {
                return ETIMEDOUT;
            };
            sleep_on(word, state, flags, left);
        }
        0
    });
}

/// `real` is the wait that the program asked for.
#[inline(never)]
pub fn wait(call: Call, lock: Inside, mode: LockMode, real: &dyn Fn() -> c_int) -> c_int {
    let Some(mut event) = call.enter() else {
        return real();
    };
    locks::before_waiting(&mut event, call, lock, mode);
    drop(event);
    let awaited = Awaited::Lock(lock.0, mode);
    let spin = |_| {
        spin_loop();
        !lock.is_locked() && try_once(lock, mode) == 0
    };
    if !waits::are_watched() {
        real()
    } else if mode == Exclusive && lock.prefers_writers() {
        // A writer that gave up for a moment would let readers in.
        waits::watch_once(call, awaited, real)
    } else if lock.kind() == SpinLock && (0..SPINS).any(spin) {
        0
    } else {
        waits::watch(call, awaited, &|deadline| try_until(lock, mode, deadline))
    }
}
