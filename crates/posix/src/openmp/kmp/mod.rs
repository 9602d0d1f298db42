//! LLVM's libomp. Its [tool interface](tool) tells of constructs. These hooks see to what that leaves
//! out: the memory that the library hands round, and the parts of untied tasks.

mod tool;
mod untied;

use core::mem::transmute;

use deadheat_runtime::Mutex;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use crate::current;
use crate::intercept::{Hook, Invocation, unchecked};
use crate::openmp::own::own;
use crate::openmp::running;

const TIED: usize = 1;

pub(super) static HOOKS: [Hook; 12] = [
    Hook::new(
        &["__kmpc_omp_task_alloc", "__kmpc_omp_target_task_alloc"],
        allocate_task,
    ),
    Hook::new(&["__kmpc_omp_task"], untied::enqueue),
    Hook::new(&["__kmpc_taskloop"], task_loop::<5>),
    Hook::new(&["__kmpc_taskloop_5"], task_loop::<6>),
    // The first thread to come makes all the threads' copies, and the last combines them.
    Hook::new(
        &[
            "__kmpc_taskred_modifier_init",
            "__kmpc_task_reduction_modifier_init",
        ],
        unchecked,
    ),
    Hook::new(
        &["__kmpc_task_reduction_modifier_fini"],
        tool::end_team_reduction,
    ),
    Hook::new(
        &["omp_alloc", "kmp_malloc", "kmp_aligned_malloc"],
        allocate::<0, ONE>,
    ),
    Hook::new(
        &[
            "omp_aligned_alloc",
            "omp_realloc",
            "kmp_realloc",
            "GOMP_alloc",
            "__kmpc_alloc",
        ],
        allocate::<1, ONE>,
    ),
    Hook::new(&["__kmpc_aligned_alloc"], allocate::<2, ONE>),
    Hook::new(&["omp_calloc", "kmp_calloc"], allocate::<0, 1>),
    Hook::new(&["omp_aligned_calloc"], allocate::<1, 2>),
    Hook::new(
        &["GOMP_task", "GOMP_taskloop", "GOMP_taskloop_ull"],
        tool::create_for_gcc,
    ),
];

/// The start of a `kmp_task_t`.
#[repr(C)]
struct Task {
    shared: usize,
    entry: usize,
    part: u32,
    /// Padding, in which [`untied`] keeps a number.
    spare: u32,
}

/// The sizes of a task and of its list of shared variables.
pub type Sizes = [usize; 2];
type Duplicator = unsafe extern "C" fn(*mut Task, *mut Task, i32);

/// By the entry of each `taskloop`.
static LOOPS: Mutex<HashMap<usize, (Sizes, Option<Duplicator>), FxBuildHasher>> =
    Mutex::new(HashMap::with_hasher(FxBuildHasher));

/// Stands for a count of 1, in the place of an argument's number.
const ONE: usize = usize::MAX;

/// The library has pools of its own, so each block has had other uses.
unsafe fn allocate<const SIZE: usize, const COUNT: usize>(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    let block = unsafe { it.proceed() };
    let size = it.arguments[SIZE].saturating_mul(it.arguments.get(COUNT).copied().unwrap_or(1));
    if block != 0 {
        current::note(|thread| thread.forget(block..block + size));
    }
    block
}

fn renew(task: &Task, [size, shared_size]: Sizes) {
    let start = (&raw const *task).addr();
    current::note(|thread| match task.shared.checked_sub(start) {
        Some(offset) if offset < size + 64 => thread.forget_data(start..task.shared + shared_size),
        _ => thread.forget_data(start..start + size),
    });
}

unsafe fn allocate_task(mut it: Invocation) -> usize {
    let [_, _, flags, size, shared_size, _] = it.arguments;
    // The library counts on an untied task to pass through its queue.
    it.arguments[2] |= TIED;
    // SAFETY: it is the program's call, which gives a task. One for a target has a seventh argument.
    let task = unsafe { &mut *(it.proceed_with(1) as *mut Task) };
    own().task_sizes.set([size, shared_size]);
    renew(task, [size, shared_size]);
    if flags & TIED == 0 {
        untied::take_over(task);
    }
    (&raw mut *task).expose_provenance()
}

/// The library copies the task for each chunk, and then calls the last of `STACKED` arguments.
unsafe fn task_loop<const STACKED: usize>(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    unsafe {
        let task = &*(it.arguments[2] as *const Task);
        let mut stacked: [usize; STACKED] = core::array::from_fn(|index| it.stacked(index));
        let given = core::mem::replace(&mut stacked[STACKED - 1], duplicate as *const () as usize);
        let facts = (
            own().task_sizes.get(),
            transmute::<usize, Option<Duplicator>>(given),
        );
        running::with(|_, running| {
            LOOPS.lock().entry(untied::entry_of(task)).or_insert(facts);
            running.is_in_task_loop = true;
        });
        let result = it.proceed_on(&stacked);
        running::with(|_, running| running.is_in_task_loop = false);
        result
    }
}

unsafe extern "C" fn duplicate(to: *mut Task, from: *mut Task, is_last: i32) {
    // SAFETY: the library gives two tasks of one loop.
    unsafe {
        let facts = running::with(|_, running| {
            // The library splits a long loop among tasks of its own, which make their parent's children.
            if let Some(spawn) = running.spawn.as_ref().filter(|_| !running.is_in_task_loop) {
                running.children = Some(spawn.parent.clone());
            }
            LOOPS.lock().get(&untied::entry_of(&*from)).copied()
        });
        if let Some((sizes, own)) = facts.flatten() {
            renew(&*to, sizes);
            own.inspect(|own| own(to, from, is_last));
        }
    }
}
