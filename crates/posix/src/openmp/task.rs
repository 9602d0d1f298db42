//! Explicit tasks, and the waits for them.

use alloc::sync::Arc;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_runtime::{Gate, Thread};

use super::dependences::{Dependence, Links};
use super::model::{Request, Running, Spawn};
use super::origin::{Construct, Origin};
use super::running;
use crate::current;

static FULFILLED: Gate = Gate::new();
static HAS_EVENTS: AtomicBool = AtomicBool::new(false);

impl Spawn {
    pub fn new(thread: &mut Thread, parent: &mut Running, mut request: Request) -> Self {
        let inherited = parent.spawn.as_ref();
        let is_included = inherited.is_some_and(|spawn| spawn.request.is_final);
        request.is_final |= is_included;
        let is_shared = parent.team.as_ref().is_some_and(|team| team.shares_work());
        let spawn = Self {
            request,
            origin: Origin::new(thread, request.encounter),
            team: parent.team.clone(),
            phase: parent.phase,
            is_concurrent: is_shared && !is_included && !request.is_undeferred,
            start: Gate::default(),
            parent: parent.children.get_or_insert_default().clone(),
            group: (parent.groups.last().cloned())
                .or_else(|| inherited.and_then(|spawn| spawn.group.clone())),
            links: Links::default(),
        };
        thread.release_to([&spawn.start]);
        spawn
    }

    pub fn depend(&mut self, parent: &mut Running, on: impl Iterator<Item = Dependence>) {
        let dependences = parent.dependences.get_or_insert_default();
        on.for_each(|it| dependences.add(it, &mut self.links));
    }

    /// The parent has done more that the task comes after: it has copied its variables.
    pub fn restart(&self, thread: &mut Thread) {
        thread.release_to([&self.start]);
    }

    fn before(&self) -> impl Iterator<Item = &Gate> {
        let waits = self.links.waits.iter().map(|gate| &**gate);
        let events = fulfilled().filter(|_| !self.links.waits.is_empty());
        [&self.start].into_iter().chain(waits).chain(events)
    }

    /// For a wait that has dependences and no body.
    pub fn pass(&self, thread: &mut Thread) {
        thread.acquire_from(self.before());
    }

    /// Keeps it until the next barrier, for tasks that have no count on it.
    pub fn keep(self: Arc<Self>) {
        if let Some(team) = self.team.clone() {
            team.loops[self.phase].lock().push(self);
        }
    }

    pub fn begin(self: Arc<Self>, thread: &mut Thread, handle: usize, stack_base: usize) {
        let mut running = Running::new(self.origin, stack_base);
        if self.is_concurrent {
            running.strand =
                thread.begin_strand(self.request.encounter.site, stack_base, self.before());
        }
        if running.strand.is_none() {
            thread.acquire_from(self.before());
        }
        // A target region starts afresh, as an initial task.
        let is_in_team = self.request.encounter.construct != Construct::Target;
        running.team = self.team.clone().filter(|_| is_in_team);
        (running.phase, running.handle) = (self.phase, handle);
        running.spawn = Some(self);
        running.push(thread);
    }
}

/// Ends the innermost task, which is an explicit one.
pub fn end(thread: &mut Thread) {
    let Some(Running {
        spawn: Some(spawn),
        strand,
        ..
    }) = Running::pop(thread).map(|running| *running)
    else {
        return;
    };
    // SAFETY: the reference ends before any other is made.
    let outer = unsafe { running::innermost() };
    let is_parent = (outer.children.as_ref()).is_some_and(|it| Arc::ptr_eq(it, &spawn.parent));
    let has_arrived = outer.member.as_ref().is_some_and(|it| it.has_arrived);
    // A parent that has run the task as itself speaks for it from now on.
    let is_absorbed = strand.is_none() && is_parent && !has_arrived;
    let barrier = spawn.team.as_ref().map(|team| &team.barriers[spawn.phase]);
    let waiters = [Some(&*spawn.parent), spawn.group.as_deref(), barrier];
    let waiters = waiters.into_iter().flatten().filter(|_| !is_absorbed);
    let gates = waiters.chain(spawn.links.signals.iter().map(|gate| &**gate));
    match strand {
        Some(strand) => thread.end_strand(strand, gates),
        None if is_absorbed && spawn.links.signals.is_empty() => {}
        None => thread.release_to(gates),
    }
}

pub fn wait_for_children(thread: &mut Thread, running: &mut Running) {
    thread.acquire_from(running.children.as_deref().into_iter().chain(fulfilled()));
    running.dependences = None;
}

pub fn begin_group() {
    running::with(|_, running| running.groups.push(Arc::default()));
}

pub fn end_group() {
    running::with(|thread, running| {
        let group = running.groups.pop();
        thread.acquire_from(group.as_deref().into_iter().chain(fulfilled()));
    });
}

/// Every wait for a task counts as one for each event that has been fulfilled.
pub fn fulfil() {
    HAS_EVENTS.store(true, Relaxed);
    current::note(|thread| thread.release_to([&FULFILLED]));
}

pub fn fulfilled() -> Option<&'static Gate> {
    HAS_EVENTS.load(Relaxed).then_some(&FULFILLED)
}
