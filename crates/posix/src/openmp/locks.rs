//! `critical`, `ordered`, the lock routines, and the lock behind a complex `atomic`.
//!
//! The tool interface tells of a release only when another thread may have the lock already, so
//! both libraries are followed by their entry points.

use alloc::boxed::Box;

use deadheat_model::LockMode::Exclusive;

use super::{running, work};
use crate::current::{self, Channel};
use crate::intercept::{Hook, Invocation};
use crate::{misuse, schedule};

static UNNAMED_CRITICAL: Channel = Channel::new();
static ATOMIC: Channel = Channel::new();

const CRITICAL: &str = "omp critical";

pub(super) static HOOKS: [Hook; 15] = [
    Hook::new(&["GOMP_critical_start"], take::<UNNAMED>).shown(CRITICAL),
    Hook::new(&["GOMP_critical_end"], give::<UNNAMED>),
    Hook::new(&["GOMP_critical_name_start"], take::<0>).shown(CRITICAL),
    Hook::new(&["__kmpc_critical", "__kmpc_critical_with_hint"], take::<2>).shown(CRITICAL),
    Hook::new(&["__kmpc_end_critical"], give::<2>),
    Hook::new(&["GOMP_atomic_start"], take::<GLOBAL>).shown("omp atomic"),
    Hook::new(&["GOMP_atomic_end"], give::<GLOBAL>),
    Hook::new(&["omp_set_lock", "omp_set_lock_"], take::<0>).shown("omp_set_lock"),
    Hook::new(&["omp_set_nest_lock", "omp_set_nest_lock_"], take::<0>).shown("omp_set_nest_lock"),
    Hook::new(&["omp_test_lock", "omp_test_lock_"], test).shown("omp_test_lock"),
    Hook::new(&["omp_test_nest_lock", "omp_test_nest_lock_"], test).shown("omp_test_nest_lock"),
    Hook::new(
        &[
            "GOMP_critical_name_end",
            "omp_unset_lock",
            "omp_unset_lock_",
            "omp_unset_nest_lock",
            "omp_unset_nest_lock_",
        ],
        give::<0>,
    ),
    Hook::new(
        &[
            "omp_init_lock",
            "omp_init_lock_",
            "omp_init_lock_with_hint",
            "omp_init_nest_lock",
            "omp_init_nest_lock_",
            "omp_init_nest_lock_with_hint",
            "omp_destroy_lock",
            "omp_destroy_lock_",
            "omp_destroy_nest_lock",
            "omp_destroy_nest_lock_",
        ],
        renew,
    ),
    Hook::new(&["GOMP_ordered_start", "__kmpc_ordered"], begin_ordered),
    Hook::new(&["GOMP_ordered_end", "__kmpc_end_ordered"], end_ordered),
];

/// Where a function has its lock, if that is not the argument of this number.
const UNNAMED: usize = 6;
const GLOBAL: usize = 7;

fn lock_of<const PLACE: usize>(it: &Invocation) -> usize {
    let address = match PLACE {
        GLOBAL => return ATOMIC.address(),
        UNNAMED => UNNAMED_CRITICAL.address(),
        _ => it.arguments[PLACE % UNNAMED],
    };
    let stand_in = running::with(|thread, running| {
        let mut locks = running.team.as_ref()?.contention.as_ref()?.0.lock();
        let stand_in = locks.entry(address).or_insert_with(|| {
            let new = Box::new(0_u64);
            // An earlier team's may have been here.
            thread.forget_sync((&raw const *new).addr());
            new
        });
        Some((&raw const **stand_in).addr())
    });
    stand_in.flatten().unwrap_or(address)
}

fn taken(it: &Invocation, lock: usize, may_block: bool) {
    it.call.note(|event| {
        if !event.lock(it.call.site, lock, Exclusive).is_held() {
            misuse::locks::check_order(event, may_block);
        }
    });
}

unsafe fn take<const PLACE: usize>(it: Invocation) -> usize {
    current::flush();
    // SAFETY: it is the program's call.
    let result = schedule::waiting(it.call, || unsafe { it.proceed() });
    taken(&it, lock_of::<PLACE>(&it), true);
    result
}

unsafe fn test(it: Invocation) -> usize {
    schedule::point(it.call);
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed() };
    if result as u32 != 0 {
        taken(&it, lock_of::<0>(&it), false);
    }
    result
}

unsafe fn give<const PLACE: usize>(it: Invocation) -> usize {
    schedule::point(it.call);
    let lock = lock_of::<PLACE>(&it);
    it.call.note(|event| {
        // Both libraries let one thread unset another's lock, and programs build barriers on that.
        if !event.unlock(lock) {
            event.entered().evict_holder(lock);
        }
    });
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

unsafe fn renew(it: Invocation) -> usize {
    let lock = it.arguments[0];
    it.call.note(|event| {
        if event.detector().facts(lock).is_held() {
            event.entered().evict_holder(lock);
        }
        event.write(lock as *const u8, 1);
        event.forget_sync(lock);
    });
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

unsafe fn begin_ordered(it: Invocation) -> usize {
    current::flush();
    // SAFETY: it is the program's call.
    let result = schedule::waiting(it.call, || unsafe { it.proceed() });
    work::begin_ordered();
    result
}

unsafe fn end_ordered(it: Invocation) -> usize {
    work::end_ordered();
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}
