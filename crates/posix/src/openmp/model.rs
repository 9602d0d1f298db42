//! The state of teams and tasks. The modules beside this one say how it changes.

use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicU64, AtomicUsize};

use deadheat_runtime::{Gate, Mutex, Seat, Strand};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::dependences::{Dependences, Links};
use super::origin::{Encounter, Origin};

/// A task that its thread has begun and not ended.
#[derive(Default)]
pub struct Running {
    pub team: Option<Arc<Team>>,
    /// Which of the team's two barriers comes next.
    pub phase: usize,
    pub origin: Option<Origin>,
    /// What made an explicit task.
    pub spawn: Option<Arc<Spawn>>,
    /// For an implicit one.
    pub member: Option<Box<Member>>,
    pub strand: Option<Strand>,
    /// The task's frames lie below this.
    pub stack_base: usize,
    /// The library's name for the task.
    pub handle: usize,
    /// Each child releases this when it ends.
    pub children: Option<Arc<Gate>>,
    /// The task groups that it has open.
    pub groups: Vec<Arc<Gate>>,
    pub dependences: Option<Box<Dependences>>,
    /// The rest is for libomp. What stands for a wait with dependences, while that lasts.
    pub awaited: Option<Box<Spawn>>,
    /// How many implicit tasks have begun within it that are in no team of ours.
    pub strangers: usize,
    /// Its call for a `taskloop` has not returned.
    pub is_in_task_loop: bool,
    pub outer_signature: u32,
    pub outer: Option<Box<Running>>,
}

/// The threads of a parallel region, or a league of teams.
pub struct Team {
    pub origin: Option<Origin>,
    pub site: usize,
    pub is_league: bool,
    /// 0 until a member has started.
    pub size: AtomicUsize,
    pub start: Gate,
    /// They take turns. No one can arrive at the one before all have left it.
    pub barriers: [Gate; 2],
    /// What the tasks of `taskloop nogroup` use, until the barrier that waits for them.
    pub loops: [Mutex<Vec<Arc<Spawn>>>; 2],
    pub work: Shared,
    pub contention: Option<Arc<ContentionGroup>>,
}

/// The part of a task that only an implicit one has.
pub struct Member {
    pub outer_seat: Seat,
    pub is_primary: bool,
    pub has_arrived: bool,
    pub progress: Progress,
    /// For a member of a league, that of the teams which it starts.
    pub contention: Option<Arc<ContentionGroup>>,
}

/// What a task construct asks for.
#[derive(Clone, Copy)]
pub struct Request {
    pub encounter: Encounter,
    /// The parent waits for it.
    pub is_undeferred: bool,
    pub is_final: bool,
}

/// What a task starts from. All of a `taskloop` may share one.
pub struct Spawn {
    pub request: Request,
    pub origin: Option<Origin>,
    pub team: Option<Arc<Team>>,
    pub phase: usize,
    /// Another thread could run it, beside its parent and siblings.
    pub is_concurrent: bool,
    pub start: Gate,
    pub parent: Arc<Gate>,
    pub group: Option<Arc<Gate>>,
    pub links: Links,
}

/// What a team has for all its constructs.
#[derive(Default)]
pub struct Shared {
    /// Twice the number of the furthest construct that has dealt to a thread, plus 1 if to a second.
    pub furthest: AtomicU64,
    pub ordered: Gate,
    pub posts: Mutex<Vec<Option<Arc<Gate>>>>,
}

/// How far one thread has come.
pub struct Progress {
    /// Counts the constructs, which all threads meet in the same order.
    pub number: u64,
    pub is_inside: bool,
    /// The others kept away from this construct.
    pub is_alone: bool,
    pub locks_taken: usize,
    /// How many loops the `ordered(n)` of the current one names.
    pub depth: usize,
}

/// Locks exclude only the threads of one team of a league. Each has stand-ins of its own for them.
#[derive(Default)]
pub struct ContentionGroup(pub Mutex<HashMap<usize, Box<u64>, FxBuildHasher>>);
