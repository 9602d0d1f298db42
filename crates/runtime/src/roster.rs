//! Which task has which lane, and which had it before.
//!
//! A task goes on in the epochs of its lane's former task, so it needs no run of its own. It may
//! do so if its creator knows every epoch of that lane that the shadow may still name.
#![allow(unsafe_code)]

use alloc::{collections::VecDeque, vec::Vec};
use core::ptr::NonNull;

use deadheat_model::{Epoch, Lane, ThreadClock, Tick};

use crate::bits;
use crate::epochs::Epochs;
use crate::race::ThreadId;
use crate::stamp::{ContextId, QUICK_LANES};

/// How many lanes at each end of the queue a new task looks at.
const CANDIDATES: usize = 3;
/// A census is due once this many more lanes wait, or more in a large process.
const WAITING_LANES: usize = 512;
/// The same for tenures.
const TENURES: usize = 16_384;

/// A task's own.
pub struct State {
    pub id: ThreadId,
    /// While the task is mounted, this is the carrier's blank one.
    pub clock: ThreadClock,
    /// The latest epoch of its lane that has an access or a release. While the task is mounted,
    /// its carrier may know a later release.
    pub last_used: Tick,
}

/// One task's time in a lane.
pub struct Tenure {
    pub first: Epoch,
    id: ThreadId,
    creator: Option<ThreadId>,
    created_at: ContextId,
    /// A census has met one of its epochs.
    pub named: bool,
}

pub struct Course {
    /// Oldest first.
    pub tenures: Vec<Tenure>,
    pub task: Option<NonNull<State>>,
    /// What the creator of the next task must know.
    pub last_used: Epoch,
    /// Where the next task starts.
    next: Epoch,
}

#[derive(Default)]
pub struct Roster {
    pub courses: Vec<Course>,
    /// The set of quick lanes that have no task.
    free_quick: u64,
    /// The other lanes with no task, but for the blank ones.
    waiting: VecDeque<Lane>,
    /// Lanes that any task may take, the lowest last.
    blank: Vec<Lane>,
    tenures: usize,
    /// How many lanes may wait, and how many tenures there may be, beyond the least.
    allowance: (usize, usize),
    is_short_of_lanes: bool,
    tasks: u32,
}

// SAFETY: a task's state is reached from here only while all other threads are paused.
unsafe impl Send for Roster {}

impl Course {
    pub fn position(&self, epoch: Epoch) -> Option<usize> {
        let later = self.tenures.partition_point(|tenure| tenure.first <= epoch);
        later.checked_sub(1)
    }

    pub fn is_running(&self, position: usize) -> bool {
        self.task.is_some() && position + 1 == self.tenures.len()
    }
}

impl Roster {
    pub fn is_in_use(&self) -> bool {
        !self.courses.is_empty()
    }

    /// The number of a new task, its first tick, and its lane's last used one. The first task has
    /// the last number, since it only starts the main one.
    pub fn admit(
        &mut self,
        epochs: &Epochs,
        knowledge: Option<&ThreadClock>,
        creator: Option<ThreadId>,
        created_at: ContextId,
    ) -> (ThreadId, Tick, Tick) {
        let id = ThreadId(self.tasks.wrapping_sub(1));
        self.tasks = self.tasks.wrapping_add(1);
        let lane = (self.take_lane(knowledge)).unwrap_or_else(|| self.add_lane(epochs));
        let course = &mut self.courses[lane.index()];
        if course.tenures.capacity() == 0 {
            course.tenures.reserve_exact(1);
        }
        course.tenures.push(Tenure {
            first: course.next,
            id,
            creator,
            created_at,
            named: false,
        });
        self.tenures += 1;
        let [now, last_used] = [course.next, course.last_used].map(|epoch| Tick::new(lane, epoch));
        (id, now, last_used)
    }

    pub fn seat(&mut self, lane: Lane, task: NonNull<State>) {
        self.courses[lane.index()].task = Some(task);
    }

    fn take_lane(&mut self, knowledge: Option<&ThreadClock>) -> Option<Lane> {
        let courses = &self.courses;
        let is_usable = |lane: Lane| {
            let last_used = courses[lane.index()].last_used;
            last_used == Epoch::ORIGIN
                || knowledge.is_some_and(|clock| clock.knows(Tick::new(lane, last_used)))
        };
        let mut quick = bits::members(self.free_quick).map(|index| Lane(index as u32));
        if let Some(lane) = quick.find(|&lane| is_usable(lane)) {
            self.free_quick &= !(1 << lane.index());
            return Some(lane);
        }
        // A creator tends to know either the tasks that have just ended, or those of its last round.
        let length = self.waiting.len();
        let ends = (0..length)
            .rev()
            .take(CANDIDATES)
            .chain((0..length).take(CANDIDATES));
        match ends.into_iter().find(|&at| is_usable(self.waiting[at])) {
            Some(at) => self.waiting.remove(at),
            None => {
                self.waiting.rotate_left(CANDIDATES.min(length));
                self.is_short_of_lanes =
                    self.blank.len() <= 1 && length >= WAITING_LANES + self.allowance.0;
                self.blank.pop()
            }
        }
    }

    fn add_lane(&mut self, epochs: &Epochs) -> Lane {
        if self.courses.len() == 1 << Lane::BITS {
            crate::os::fatal(
                "over four million goroutines are alive, or have results that no one has waited for",
            );
        }
        let lane = Lane(self.courses.len() as u32);
        self.courses.push(Course {
            tenures: Vec::new(),
            task: None,
            last_used: Epoch::ORIGIN,
            next: epochs.first(lane, ThreadId(0)),
        });
        lane
    }

    /// `now` is the task's epoch, which it has not used.
    pub fn dismiss(&mut self, now: Tick, last_used: Tick) {
        let lane = now.lane();
        let course = &mut self.courses[lane.index()];
        (course.task, course.next, course.last_used) = (None, now.epoch(), last_used.epoch());
        let unused = course.tenures.pop_if(|tenure| tenure.first == now.epoch());
        self.tenures -= usize::from(unused.is_some());
        self.free(lane);
    }

    fn free(&mut self, lane: Lane) {
        if lane.index() < QUICK_LANES {
            self.free_quick |= 1 << lane.index();
        } else if self.courses[lane.index()].last_used == Epoch::ORIGIN {
            self.blank.push(lane);
        } else {
            self.waiting.push_back(lane);
        }
    }

    pub fn needs_census(&self) -> bool {
        self.is_short_of_lanes || self.tenures >= TENURES + self.allowance.1
    }

    /// Drops the tenures that are not named. The next census comes later the more `work` this was.
    pub fn close_census(&mut self, work: usize) {
        self.waiting.clear();
        self.blank.clear();
        (self.tenures, self.is_short_of_lanes) = (0, false);
        for index in (0..self.courses.len()).rev() {
            let course = &mut self.courses[index];
            if let Some(running) = course.task.and(course.tenures.last_mut()) {
                running.named = true;
            }
            course
                .tenures
                .retain_mut(|tenure| core::mem::take(&mut tenure.named));
            course.tenures.shrink_to(course.tenures.len() * 2 + 1);
            self.tenures += course.tenures.len();
            if course.task.is_none() {
                self.free(Lane(index as u32));
            }
        }
        // Each waiting lane may lengthen lists that every new task must read, so that cost is weighed
        // against the census's own.
        let lanes = self.waiting.len() * 3 / 2 + 2 * work.isqrt();
        self.allowance = (lanes, self.tenures * 2 + work / 4);
    }

    pub fn task_at(&self, tick: Tick) -> Option<ThreadId> {
        let course = self.courses.get(tick.lane().index())?;
        Some(course.tenures[course.position(tick.epoch())?].id)
    }

    /// Who created the task and where, and whether it has finished. One with no creator stands
    /// as its own.
    pub fn origin(&self, task: ThreadId) -> Option<(Option<(ThreadId, ContextId)>, bool)> {
        self.courses.iter().find_map(|course| {
            let position = course.tenures.iter().position(|tenure| tenure.id == task)?;
            let tenure = &course.tenures[position];
            let created = (tenure.creator.unwrap_or(task), tenure.created_at);
            Some((
                (task != ThreadId(0)).then_some(created),
                !course.is_running(position),
            ))
        })
    }
}
