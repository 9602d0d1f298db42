//! The callbacks of OMPT, as section 19 of OpenMP 5.2 has them.

use alloc::{boxed::Box, sync::Arc};
use core::ffi::{CStr, c_char, c_int, c_uint};
use core::mem::transmute;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use core::{ptr, slice};

use deadheat_model::MemoryOrder;

use crate::current;
use crate::intercept::{Call, Invocation, intercept};
use crate::loader::Object;
use crate::openmp::dependences::{Dependence, Use};
use crate::openmp::model::{Request, Spawn, Team};
use crate::openmp::origin::{Construct, Encounter};
use crate::openmp::own::own;
use crate::openmp::running;
use crate::openmp::task;
use crate::openmp::team::{self, Start};
use crate::openmp::variety;
use crate::openmp::work::{self, Doacross, Piece};
use crate::schedule;

const BEGIN: c_int = 1;

/// An `ompt_data_t`: a word that the library keeps for us.
type Data = *mut usize;

#[repr(C)]
struct Frame {
    exit: usize,
    enter: usize,
    exit_flags: c_int,
    enter_flags: c_int,
}

#[repr(C)]
struct Listed {
    address: usize,
    kind: c_int,
}

type LookUp = unsafe extern "C" fn(*const c_char) -> usize;
type TaskInfo = unsafe extern "C" fn(
    c_int,
    *mut c_int,
    *mut Data,
    *mut *const Frame,
    *mut Data,
    *mut c_int,
) -> c_int;
type TaskMemory = unsafe extern "C" fn(&mut usize, &mut usize, c_int) -> c_int;

#[repr(C)]
struct Tool {
    initialise: unsafe extern "C" fn(LookUp) -> c_int,
    finalise: extern "C" fn(),
    data: AtomicUsize,
}

static TOOL: Tool = Tool {
    initialise,
    finalise,
    data: AtomicUsize::new(0),
};
static TASK_INFO: AtomicUsize = AtomicUsize::new(0);
static TASK_MEMORY: AtomicUsize = AtomicUsize::new(0);
/// Code from GCC makes tasks, whose memory we do not see allocated.
static HAS_GCC_TASKS: AtomicBool = AtomicBool::new(false);

intercept! {
    |call, real|
    fn ompt_start_tool() -> usize {
        (&raw const TOOL).expose_provenance()
    }
}

unsafe extern "C" fn initialise(look_up: LookUp) -> c_int {
    let callbacks = [
        (3, parallel_begin as *const ()),
        (4, parallel_end as *const ()),
        (5, task_create as *const ()),
        (6, task_schedule as *const ()),
        (7, implicit_task as *const ()),
        (16, wait as *const ()),
        (18, dependences as *const ()),
        (20, worksharing as *const ()),
        (23, synchronisation as *const ()),
        (29, flush as *const ()),
        (31, reduction as *const ()),
        (32, dispatch as *const ()),
    ];
    // SAFETY: every implementation has these entry points, and each callback has its event's type.
    unsafe {
        let find = |name: &CStr| look_up(name.as_ptr());
        TASK_INFO.store(find(c"ompt_get_task_info"), Relaxed);
        TASK_MEMORY.store(find(c"ompt_get_task_memory"), Relaxed);
        let set = transmute::<usize, unsafe extern "C" fn(c_int, *const ()) -> c_int>(find(
            c"ompt_set_callback",
        ));
        for (event, callback) in callbacks {
            set(event, callback);
        }
    }
    Object::containing(look_up as usize).inspect(|library| variety::ask_for_teams(library));
    1
}

extern "C" fn finalise() {}

/// The address of the library's frame that calls the body of the current task, or 0.
fn frame_of_task() -> usize {
    let mut frame = ptr::null();
    let none = ptr::null_mut();
    // SAFETY: `initialise` found the function, which fills in only what it is asked for.
    unsafe {
        let info = transmute::<usize, TaskInfo>(TASK_INFO.load(Relaxed));
        info(0, ptr::null_mut(), none, &mut frame, none, ptr::null_mut());
        frame.as_ref().map_or(0, |frame| frame.exit)
    }
}

/// A team, and where the frames of the thread that starts it end.
struct Region {
    team: Arc<Team>,
    stack_base: usize,
}

unsafe extern "C" fn parallel_begin(
    _: Data,
    frame: &Frame,
    region: Data,
    size: c_uint,
    flags: c_int,
    site: usize,
) {
    const BY_PROGRAM: c_int = 1;
    const LEAGUE: c_int = 1 << 30;
    let construct = if flags & LEAGUE != 0 {
        Construct::Teams
    } else {
        Construct::Parallel
    };
    // Each team of a league starts with a region of the library's own.
    let is_librarys = site == 0 || crate::openmp::library::contains(site);
    let is_inline = is_librarys || flags & BY_PROGRAM != 0 && size == 1;
    let made = Team::new(Encounter {
        construct,
        site,
        body: 0,
        is_inline,
    })
    .zip(current::enter())
    .map(|(team, _inside)| {
        let stack_base = frame.enter;
        Box::into_raw(Box::new(Region { team, stack_base })).expose_provenance()
    });
    // SAFETY: the word is ours.
    unsafe { *region = made.unwrap_or(0) };
}

unsafe extern "C" fn parallel_end(region: Data) {
    // SAFETY: the word is 0 or what `parallel_begin` put there.
    let region = unsafe { region.replace(0) as *mut Region };
    // SAFETY: as above.
    let team = (current::enter().filter(|_| !region.is_null()))
        .map(|_inside| unsafe { Box::from_raw(region) }.team);
    team.into_iter().for_each(Team::join);
}

/// The task's word stays 0. The library leaves a copy of it where a wait with dependences insists on 0.
unsafe extern "C" fn implicit_task(
    endpoint: c_int,
    region: Data,
    _: Data,
    size: c_uint,
    index: c_uint,
) {
    if endpoint != BEGIN {
        let is_member = running::with(|_, running| {
            let strangers = running.strangers;
            running.strangers = strangers.saturating_sub(1);
            strangers == 0 && running.member.is_some()
        });
        if is_member == Some(true) {
            team::end_member();
        }
        return;
    }
    // SAFETY: it is null or a word of ours, which is 0 or what `parallel_begin` put there.
    let Some(region) = (unsafe {
        region
            .as_ref()
            .and_then(|&it| (it as *const Region).as_ref())
    }) else {
        running::with(|_, running| running.strangers += 1);
        return;
    };
    let is_known = index == 0 && region.stack_base != 0;
    region.team.begin_member(&Start {
        size: size as usize,
        index: index as usize,
        stack_base: if is_known {
            region.stack_base
        } else {
            usize::MAX
        },
        is_serial: false,
    });
}

/// The word of an explicit task has its [`Spawn`] until it starts.
unsafe extern "C" fn task_create(
    _: Data,
    frame: *const Frame,
    task: Data,
    flags: c_int,
    _: c_int,
    site: usize,
) {
    const WAIT: c_int = 1 << 4;
    const UNDEFERRED: c_int = 1 << 27;
    const FINAL: c_int = 1 << 29;
    const IN_PROGRAM: c_int = 1;
    let is_undeferred = flags & UNDEFERRED != 0;
    // SAFETY: the frame is null or the parent's.
    let is_called_here =
        unsafe { frame.as_ref() }.is_some_and(|it| it.enter_flags & IN_PROGRAM != 0);
    let request = Request {
        encounter: Encounter {
            construct: Construct::Task,
            site,
            body: 0,
            is_inline: is_undeferred && is_called_here,
        },
        is_undeferred,
        is_final: flags & FINAL != 0,
    };
    schedule::point(Call::new(site, &"omp task"));
    if flags & WAIT != 0 {
        // All the waits of a thread have one word, though they can nest.
        running::with(|thread, parent| {
            parent.awaited = Some(Box::new(Spawn::new(thread, parent, request)));
        });
        return;
    }
    let spawn = running::with(|thread, parent| Arc::new(Spawn::new(thread, parent, request)));
    // SAFETY: the word is ours.
    unsafe { *task = spawn.map_or(0, |spawn| Arc::into_raw(spawn).expose_provenance()) };
}

unsafe extern "C" fn dependences(task: Data, list: *const Listed, count: c_int) {
    const SOURCE: c_int = 5;
    const SINK: c_int = 6;
    if count <= 0 {
        return;
    }
    // SAFETY: the list has that length.
    let list = unsafe { slice::from_raw_parts(list, count as usize) };
    if let kind @ (SOURCE | SINK) = list[0].kind {
        let side = if kind == SOURCE {
            Doacross::Source
        } else {
            Doacross::Sink
        };
        return work::doacross(side, Some(list.len()), |at| list[at].address);
    }
    let dependences = list.iter().map(|&Listed { address, kind }| match kind {
        1 => Dependence::On(address, Use::In),
        4 => Dependence::On(address, Use::ExclusiveSet),
        7 => Dependence::On(address, Use::Set),
        34 | 35 => Dependence::AllMemory,
        _ => Dependence::On(address, Use::Out),
    });
    // SAFETY: the task has just been created, so nothing else has its spawn.
    let spawn = unsafe { (*task as *mut Spawn).as_mut() };
    running::with(|_, parent| {
        let mut awaited = parent.awaited.take();
        if let Some(spawn) = spawn.or(awaited.as_deref_mut()) {
            spawn.depend(parent, dependences);
        }
        parent.awaited = awaited;
    });
}

/// # Safety
/// `task` is null or the word of a task. Call it inside the runtime.
unsafe fn take_spawn(task: Data) -> Option<Arc<Spawn>> {
    // SAFETY: the caller's contract.
    unsafe {
        let word = task.as_mut().filter(|word| **word != 0)?;
        Some(Arc::from_raw(core::mem::take(word) as *const Spawn))
    }
}

unsafe extern "C" fn task_schedule(former: Data, status: c_int, next: Data) {
    const YIELD: c_int = 2;
    const EARLY_FULFIL: c_int = 5;
    const LATE_FULFIL: c_int = 6;
    const SWITCH: c_int = 7;
    const END_OF_WAIT: c_int = 8;
    // SAFETY: the library gives the words of tasks.
    unsafe {
        match status {
            EARLY_FULFIL | LATE_FULFIL => task::fulfil(),
            END_OF_WAIT => {
                running::with(|thread, running| running.awaited.take().map(|it| it.pass(thread)));
            }
            YIELD | SWITCH => {
                let stack_base = frame_of_task();
                current::note(|thread| {
                    if let Some(spawn) = take_spawn(next) {
                        spawn.begin(thread, next.addr(), stack_base);
                    }
                });
            }
            _ => {
                let memory = HAS_GCC_TASKS.load(Relaxed).then(memory_of_task);
                current::note(|thread| match take_spawn(former) {
                    None if running::innermost().handle == former.addr() => {
                        memory.into_iter().for_each(|it| thread.forget_data(it));
                        task::end(thread);
                    }
                    // It was cancelled before it could start.
                    _ => {}
                });
            }
        }
    }
}

fn memory_of_task() -> core::ops::Range<usize> {
    let (mut start, mut size) = (0, 0);
    // SAFETY: `initialise` found the function.
    unsafe { transmute::<usize, TaskMemory>(TASK_MEMORY.load(Relaxed))(&mut start, &mut size, 0) };
    start..start + size
}

pub(super) unsafe fn create_for_gcc(it: Invocation) -> usize {
    HAS_GCC_TASKS.store(true, Relaxed);
    // SAFETY: it is the program's call.
    unsafe { it.proceed_with(5) }
}

const TASKWAIT: c_int = 5;
const TASKGROUP: c_int = 6;
const REDUCTION: c_int = 7;
const END_OF_PARALLEL: c_int = 9;
const END_OF_TEAMS: c_int = 10;

extern "C" fn synchronisation(kind: c_int, endpoint: c_int, region: Data) {
    match (kind, endpoint == BEGIN) {
        (TASKGROUP, true) => task::begin_group(),
        (TASKWAIT, false) => _ = running::with(task::wait_for_children),
        (TASKWAIT | TASKGROUP | REDUCTION, _) => {}
        (_, true) => team::arrive(),
        // A worker hears of these only when its next region starts.
        (END_OF_PARALLEL | END_OF_TEAMS, false) => {}
        (_, false) if region.is_null() => {}
        (_, false) => team::depart(),
    }
}

extern "C" fn wait(kind: c_int, endpoint: c_int) {
    if endpoint == BEGIN {
        return schedule::idle();
    }
    schedule::thread_starts();
    // The group's reductions are combined next.
    if kind == TASKGROUP {
        task::end_group();
        if own().ends_team_reduction.replace(false) {
            current::note(|thread| thread.begin_ignoring());
        }
    }
}

/// The last thread to come combines all the threads' copies, after a count that we do not see.
pub(super) unsafe fn end_team_reduction(it: Invocation) -> usize {
    own().ends_team_reduction.set(true);
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed() };
    if !own().ends_team_reduction.replace(false) {
        current::note(|thread| thread.end_ignoring());
    }
    result
}

extern "C" fn reduction(_: c_int, endpoint: c_int) {
    team::reduce(|thread, gates| match endpoint {
        BEGIN => thread.acquire_from(gates),
        _ => thread.release_to(gates),
    });
}

extern "C" fn flush() {
    current::note(|thread| thread.fence(MemoryOrder::AcqRel));
}

extern "C" fn worksharing(kind: c_int, endpoint: c_int, _: Data, _: Data, _: u64, site: usize) {
    // Before LLVM 19, every loop is of the first kind.
    const ANY_LOOP: c_int = 1;
    const SINGLE: c_int = 3;
    const PASSED_SINGLE: c_int = 4;
    const DYNAMIC: c_int = 11;
    const OTHER_LOOP: c_int = 13;
    let open = &own().open_loop;
    match (kind, endpoint == BEGIN) {
        (ANY_LOOP | DYNAMIC..=OTHER_LOOP, true) => open.set(site),
        (SINGLE, true) => work::dealt(Piece::Single, site),
        (ANY_LOOP | DYNAMIC..=OTHER_LOOP | SINGLE | PASSED_SINGLE, false) => {
            open.set(0);
            work::exhausted();
        }
        _ => {}
    }
}

extern "C" fn dispatch(_: Data, _: Data, kind: c_int) {
    const LOOP_CHUNK: c_int = 3;
    let site = own().open_loop.get();
    if kind == LOOP_CHUNK && site != 0 {
        work::dealt(Piece::Chunk, site);
    }
}
