//! Teams and leagues, their implicit tasks, and barriers.

use alloc::{boxed::Box, sync::Arc};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deadheat_runtime::{Gate, Thread};

use super::model::{Member, Progress, Running, Shared, Team};
use super::origin::{Construct, Encounter, Origin};
use super::{running, task};
use crate::current::{self, local};
use crate::schedule;

/// How a member of a team starts.
pub struct Start {
    pub size: usize,
    pub index: usize,
    pub stack_base: usize,
    /// The members take turns on one thread, as libgomp's teams do.
    pub is_serial: bool,
}

impl Team {
    pub fn new(encounter: Encounter) -> Option<Arc<Self>> {
        running::with(|thread, running| {
            let inherited = running.team.as_ref().and_then(|it| it.contention.clone());
            let own = running.member.as_ref().and_then(|it| it.contention.clone());
            let team = Arc::new(Self {
                origin: Origin::new(thread, encounter),
                site: encounter.site,
                is_league: encounter.construct == Construct::Teams,
                size: AtomicUsize::new(0),
                start: Gate::default(),
                barriers: Default::default(),
                loops: Default::default(),
                work: Shared::default(),
                contention: own.or(inherited),
            });
            thread.release_to([&team.start]);
            team
        })
    }

    /// Whether its threads could trade tasks and chunks.
    pub fn shares_work(&self) -> bool {
        !self.is_league && self.size.load(Relaxed) > 1
    }

    pub fn begin_member(self: &Arc<Self>, start: &Start) {
        current::note(|thread| {
            if self.size.load(Relaxed) == 0 {
                self.size.store(start.size, Relaxed);
            }
            let mut running = Running::new(self.origin, start.stack_base);
            let outer_seat = thread.enter_team(start.stack_base);
            // The teams of a league may have the same workers, one after another.
            let is_lent = self.contention.is_some() && start.index != 0;
            if is_lent || start.is_serial && start.size > 1 {
                running.strand = thread.begin_strand(self.site, start.stack_base, [&self.start]);
                // Thread numbers start anew in each team, so to ask for one tells nothing.
                running.strand.iter_mut().for_each(|it| thread.estrange(it));
            }
            thread.acquire_from([&self.start]);
            local().atomic.set(0);
            running.member = Some(Box::new(Member {
                outer_seat,
                is_primary: start.index == 0,
                has_arrived: false,
                progress: Progress::new(thread),
                contention: (self.is_league && start.size > 1).then(Arc::default),
            }));
            running.team = Some(self.clone());
            running.push(thread);
        });
        schedule::thread_starts();
    }

    /// The thread that started the team goes on.
    pub fn join(self: Arc<Self>) {
        current::note(|thread| {
            thread.acquire_from(self.barriers.iter().chain(task::fulfilled()));
            // They hold the team in turn.
            self.loops.iter().for_each(|loops| loops.lock().clear());
            drop(self);
        });
    }
}

pub fn end_member() {
    current::note(|thread| {
        let Some(mut running) = Running::pop(thread) else {
            return;
        };
        let barrier = running.team.as_ref().map(|it| &it.barriers[running.phase]);
        let member = running.member.take();
        match running.strand.take() {
            Some(strand) => thread.end_strand(strand, barrier),
            None if member.as_ref().is_some_and(|it| it.has_arrived) => {}
            None => thread.release_to(barrier),
        }
        if let Some(member) = member {
            thread.leave_team(member.outer_seat);
        }
    });
}

pub fn arrive() {
    running::with(|thread, running| {
        if let Some((team, member)) = running.team.as_ref().zip(running.member.as_mut()) {
            member.progress.leave(thread);
            member.has_arrived = true;
            thread.release_to([&team.barriers[running.phase]]);
        }
    });
}

/// Follows [`arrive`], if it turns out that the thread does not wait.
pub fn withdraw() {
    running::with(|_, running| running.member.as_mut().map(|it| it.has_arrived = false));
}

pub fn depart() {
    running::with(|thread, running| {
        let Some((team, member)) = running.team.as_ref().zip(running.member.as_mut()) else {
            return task::wait_for_children(thread, running);
        };
        let barrier = [&team.barriers[running.phase]];
        thread.acquire_from(barrier.into_iter().chain(task::fulfilled()));
        if member.is_primary {
            team.loops[running.phase].lock().clear();
        }
        member.has_arrived = false;
        running.phase ^= 1;
        running.dependences = None;
    });
}

/// The library combines reduction variables under a lock of its own, or inside a barrier.
pub fn reduce(step: impl FnOnce(&mut Thread, [&Gate; 1])) {
    static ANY_TEAM: Gate = Gate::new();
    running::with(|thread, running| {
        let has_arrived = running.member.as_ref().is_some_and(|it| it.has_arrived);
        let gate = match &running.team {
            Some(team) if has_arrived => &team.barriers[running.phase],
            _ => &ANY_TEAM,
        };
        step(thread, [gate]);
    });
}
