//! The fibers that no thread is running. Use it only inside the runtime.

use alloc::{boxed::Box, collections::BTreeMap, sync::Arc};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_runtime::{Mutex, Parked, Site, Thread, ThreadId};

use super::local::{Stack, local};
use super::stacks;

type Fiber = (Box<Parked>, Arc<Stack>);

static PARKED: Mutex<BTreeMap<ThreadId, Fiber>> = Mutex::new(BTreeMap::new());
static ANY: AtomicBool = AtomicBool::new(false);

/// Whether the program announces its switches.
pub fn are_in_use() -> bool {
    ANY.load(Relaxed)
}

pub fn create(thread: &mut Thread, site: Site) -> ThreadId {
    ANY.store(true, Relaxed);
    let fiber = Box::new(thread.spawn_fiber(site));
    let id = fiber.id();
    PARKED.lock().insert(id, (fiber, Arc::default()));
    id
}

/// False if the fiber has ended, or another thread is running it.
pub fn switch(thread: &mut Thread, id: ThreadId, orders: bool) -> bool {
    let Some((mut fiber, stack)) = PARKED.lock().remove(&id) else {
        return id == thread.id();
    };
    local().home.set(home(thread).0 + 1);
    thread.switch(&mut fiber, orders);
    let stack = stacks::switch(thread, stack);
    PARKED.lock().insert(fiber.id(), (fiber, stack));
    true
}

/// False if the fiber has ended, or is running.
pub fn destroy(thread: &mut Thread, id: ThreadId, last_step: fn(&mut Thread)) -> bool {
    let parked = PARKED.lock().remove(&id);
    (parked.map(|(fiber, _)| thread.end_fiber(*fiber, last_step))).is_some()
}

/// The number that the calling thread was started with, whichever fiber it is running.
fn home(thread: &Thread) -> ThreadId {
    (local().home.get().checked_sub(1)).map_or(thread.id(), ThreadId)
}

/// A thread ends as itself, whichever fiber it was running. Gives its own number.
pub(super) fn end_thread(thread: &mut Thread) -> ThreadId {
    let home = home(thread);
    if home != thread.id() {
        switch(thread, home, true);
    }
    local().home.set(0);
    stacks::end_thread();
    home
}
