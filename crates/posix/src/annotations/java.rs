//! The calls of a Java virtual machine: its heap, whose objects move, and its monitors.

use alloc::{boxed::Box, collections::BTreeMap, vec::Vec};
use core::ffi::c_int;
use core::ops::Range;

use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_runtime::{Entered, Mutex};

use crate::current::{self, note};
use crate::intercept::{Call, intercept};
use crate::objects::JAVA_OBJECTS;
use crate::{ending, fatal, obligations, options};

/// How often its owner has entered a monitor. The detector knows the monitor by the address of
/// this, which stays the same when the object moves.
type Monitor = Box<u64>;

static HEAP: Mutex<Range<usize>> = Mutex::new(0..0);
static MONITORS: Mutex<BTreeMap<usize, Monitor>> = Mutex::new(BTreeMap::new());

/// Enters the runtime for a call about these bytes, which must be in the heap.
fn enter(call: Call, start: usize, size: usize) -> Option<(Entered, Range<usize>)> {
    let (thread, heap) = (current::enter()?, HEAP.lock().clone());
    let range = start..start.saturating_add(size);
    if range.start < heap.start || range.end > heap.end {
        let function = call.site.via.copied().unwrap_or_default();
        fatal::refuse(format_args!(
            "{function} was given {range:#x?}, and the heap that __tsan_java_init declared is {heap:#x?}"
        ));
    }
    Some((thread, range))
}

fn take<T>(map: &Mutex<BTreeMap<usize, T>>, range: Range<usize>) -> Vec<(usize, T)> {
    map.lock().extract_if(range, |_, _| true).collect()
}

fn address_of(monitor: &Monitor) -> usize {
    core::ptr::from_ref::<u64>(monitor).addr()
}

fn drop_objects(thread: &mut Entered, range: Range<usize>) {
    take(&JAVA_OBJECTS, range.clone());
    for (_, monitor) in take(&MONITORS, range) {
        thread.forget(address_of(&monitor)..address_of(&monitor) + size_of::<u64>());
    }
}

fn move_objects(thread: &mut Entered, from: Range<usize>, to: Range<usize>) {
    fn put<T>(map: &Mutex<BTreeMap<usize, T>>, entries: Vec<(usize, T)>, offset: usize) {
        let moved = (entries.into_iter()).map(|(at, value)| (at.wrapping_add(offset), value));
        map.lock().extend(moved);
    }
    let objects = take(&JAVA_OBJECTS, from.clone());
    let monitors = take(&MONITORS, from.clone());
    drop_objects(thread, to.clone());
    put(&JAVA_OBJECTS, objects, to.start.wrapping_sub(from.start));
    put(&MONITORS, monitors, to.start.wrapping_sub(from.start));
    thread.move_memory(from, to.start);
}

/// Sets a monitor's depth by `change`. Gives its address for the detector, and its former depth.
fn change_depth(object: usize, change: impl FnOnce(u64) -> u64) -> (usize, u64) {
    let mut monitors = MONITORS.lock();
    let monitor = monitors.entry(object).or_default();
    let former = **monitor;
    **monitor = change(former);
    (address_of(monitor), former)
}

/// A reader has no `levels`.
fn lock(call: Call, object: usize, mode: LockMode, levels: u64) {
    if let Some((mut thread, _)) = enter(call, object, 1) {
        let (monitor, depth) = change_depth(object, |depth| depth + levels);
        if depth == 0 {
            thread.lock(call.site, monitor, mode);
        }
    }
}

/// Gives the depth that the monitor had.
fn unlock(call: Call, object: usize, levels: u64) -> u64 {
    let Some((mut thread, _)) = enter(call, object, 1) else {
        return 1;
    };
    let (monitor, depth) = change_depth(object, |depth| depth.saturating_sub(levels));
    if depth <= levels {
        thread.unlock(monitor);
    }
    depth
}

intercept! {
    |call, real|

    fn __tsan_java_init(start: usize, size: usize) {
        note(|_| *HEAP.lock() = start..start.saturating_add(size));
    }
    /// Gives the status that the process should end with, or 0 to leave that to the program.
    fn __tsan_java_fini() -> c_int {
        obligations::check_at_exit();
        if ending::conclude() == Some(true) { options::get().exitcode } else { 0 }
    }

    fn __tsan_java_alloc(start: usize, size: usize) {
        if let Some((mut thread, range)) = enter(call, start, size) {
            drop_objects(&mut thread, range.clone());
            thread.forget(range);
            let called = thread.called(call.site);
            JAVA_OBJECTS.lock().insert(start, (size, called));
        }
    }
    fn __tsan_java_free(start: usize, size: usize) {
        if let Some((mut thread, range)) = enter(call, start, size) {
            drop_objects(&mut thread, range.clone());
            thread.renew_memory(range.clone());
            thread.forget(range);
        }
    }
    fn __tsan_java_move(from: usize, to: usize, size: usize) {
        let target = enter(call, to, size).map(|(_, range)| range);
        if let Some(((mut thread, range), target)) = enter(call, from, size).zip(target) {
            move_objects(&mut thread, range, target);
        }
    }
    /// Gives the size of the first object from `*from` up to `end`, and its start in `*from`.
    fn __tsan_java_find(from: *mut usize, end: usize) -> usize {
        let (start, mut found) = (*from, None);
        note(|_| {
            let objects = JAVA_OBJECTS.lock();
            found = objects.range(start..end.max(start)).next().map(|(&at, it)| (at, it.0));
        });
        let (start, size) = found.unwrap_or((start, 0));
        *from = start;
        size
    }
    fn __tsan_java_finalize() {
        if let Some(mut thread) = current::enter() {
            thread.follow_all_threads();
        }
    }

    fn __tsan_java_mutex_lock(object: usize) {
        lock(call, object, Exclusive, 1);
    }
    fn __tsan_java_mutex_unlock(object: usize) {
        unlock(call, object, 1);
    }
    fn __tsan_java_mutex_read_lock(object: usize) {
        lock(call, object, Shared, 0);
    }
    fn __tsan_java_mutex_read_unlock(object: usize) {
        unlock(call, object, 0);
    }
    /// These two go round `Object.wait`, which leaves a monitor however often it was entered.
    fn __tsan_java_mutex_unlock_rec(object: usize) -> c_int {
        unlock(call, object, u64::MAX) as c_int
    }
    fn __tsan_java_mutex_lock_rec(object: usize, depth: c_int) {
        lock(call, object, Exclusive, depth.max(1) as u64);
    }

    fn __tsan_java_acquire(address: usize) {
        note(|thread| thread.acquire(address));
    }
    fn __tsan_java_release(address: usize) {
        note(|thread| thread.release_annotated(address));
    }
    fn __tsan_java_release_store(address: usize) {
        note(|thread| thread.release_alone(address));
    }
}
