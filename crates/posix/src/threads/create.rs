//! `pthread_create` and `thrd_create`. The creator never waits for the new thread.

use alloc::sync::Arc;
use core::ffi::{c_int, c_void};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_runtime::{Called, ThreadHandle, ThreadId};
use libc::{pthread_attr_t, pthread_t};

use crate::current::lifetime::{self, Memory, own_id};
use crate::current::registry::REGISTRY;
use crate::current::{Phase, local, process};
use crate::intercept::{Call, intercept};
use crate::misuse::joins::{self, Fate, Record};
use crate::schedule;
use crate::{signals, translated};

type Argument = *mut c_void;
/// A C11 routine gives an `int`, in the same register.
type Routine = unsafe extern "C" fn(Argument) -> Argument;

struct Launch {
    handle: ThreadHandle,
    thread: ThreadId,
    routine: Routine,
    argument: Argument,
    detached: bool,
    created: Called,
    /// Where the program wants the id.
    id: *mut pthread_t,
    announced: AtomicBool,
}

// SAFETY: the pointers are those that the program itself hands to the new thread.
unsafe impl Send for Launch {}
// SAFETY: `id` is written once, under the registry's lock.
unsafe impl Sync for Launch {}

impl Launch {
    /// Both threads call this before they go on, for either may join, detach or free at once.
    fn announce(&self, id: pthread_t) {
        let mut registry = REGISTRY.lock();
        if !self.announced.swap(true, Relaxed) {
            registry.add((id, self.thread), self.detached);
            let record = Record {
                thread: self.thread,
                fate: if self.detached {
                    Fate::Detached
                } else {
                    Fate::Joinable
                },
                since: self.created,
            };
            joins::created(id, record);
            // SAFETY: neither thread has gone on, so the program's pointer is still good.
            unsafe { self.id.write(id) };
        }
    }
}

pub fn prepare_for_threads() {
    if process::become_threaded() {
        signals::watch_all();
        translated::take_over();
    }
}

unsafe fn create(
    call: Call,
    id: *mut pthread_t,
    (routine, argument): (Routine, Argument),
    detached: bool,
    real: impl FnOnce(*mut pthread_t, Routine, Argument) -> c_int,
) -> c_int {
    // SAFETY: the caller's contract. A bad pointer faults here, outside the runtime.
    unsafe { id.write_volatile(id.read_volatile()) };
    schedule::point(call);
    let Some(mut event) = call.enter() else {
        joins::created_unseen();
        return real(id, routine, argument);
    };
    prepare_for_threads();
    event.write(id, 1);
    let handle = event.spawn(call.site);
    let thread = handle.id();
    schedule::spawned(&event, thread);
    event.order_creation(thread);
    let announced = AtomicBool::new(false);
    let launch = Arc::new(Launch {
        handle,
        thread,
        routine,
        argument,
        detached,
        created: event.called(call.site),
        id,
        announced,
    });
    let shared = Arc::into_raw(Arc::clone(&launch));
    drop(event);

    signals::expect_thread();
    let mut new = 0;
    let error = real(&mut new, run, shared.cast_mut().cast());

    let event = call.enter();
    if error == 0 {
        launch.announce(new);
    } else {
        signals::thread_arrived();
        // SAFETY: no thread was started to take the other reference.
        drop(unsafe { Arc::from_raw(shared) });
    }
    drop(launch);
    drop(event);
    if error != 0 {
        lifetime::abandon(handle);
    }
    error
}

unsafe extern "C" fn run(launch: Argument) -> Argument {
    local().phase.set(Phase::Changing);
    signals::thread_arrived();
    // SAFETY: `create` made this reference for us.
    let launch = unsafe { Arc::from_raw(launch.cast::<Launch>()) };
    let (routine, argument) = (launch.routine, launch.argument);
    // The closure owns the record, so that it is freed inside the runtime.
    lifetime::begin(launch.handle, Memory::of_this_thread(), move |_| {
        launch.announce(own_id())
    });
    schedule::thread_starts();
    // SAFETY: this is the call that the program asked for.
    unsafe { routine(argument) }
}

/// Checks run on the program's stack, so one that was sized to fit must grow. The copy shares what
/// the original points to, and is not to be destroyed.
fn with_room_for_checks(attributes: &pthread_attr_t) -> Option<pthread_attr_t> {
    const SMALL: usize = 1 << 20;
    const ROOM: usize = 32 << 10;
    let mut copy = *attributes;
    let (mut start, mut size) = (core::ptr::null_mut(), 0);
    // SAFETY: all three are locals.
    unsafe { libc::pthread_attr_getstack(&copy, &mut start, &mut size) };
    // glibc keeps the top of the stack, which is null unless the program supplies the memory.
    let is_libcs = start.addr().wrapping_add(size) == 0;
    (is_libcs && (1..SMALL).contains(&size)).then(|| {
        // SAFETY: as above.
        unsafe { libc::pthread_attr_setstacksize(&mut copy, size + ROOM) };
        copy
    })
}

intercept! {
    |call, real|

    fn pthread_create(
        id: *mut pthread_t, attributes: *const pthread_attr_t, routine: Routine, argument: Argument,
    ) -> c_int {
        let detached = attributes.as_ref().is_some_and(lifetime::is_detached);
        let roomier = attributes.as_ref().and_then(with_room_for_checks);
        let attributes = roomier.as_ref().map_or(attributes, core::ptr::from_ref);
        let start = |id, routine, argument| real(id, attributes, routine, argument);
        create(call, id, (routine, argument), detached, start)
    }

    fn thrd_create(id: *mut pthread_t, routine: Routine, argument: Argument) -> c_int {
        create(call, id, (routine, argument), false, real)
    }
}
