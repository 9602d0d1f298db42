//! The ways in which a piece of work may depend on the thread that runs it.

use core::ops::Range;

use deadheat_findings::Memory;
use deadheat_runtime::{Detector, Region, ThreadId};

use super::origin::construct_at;
use crate::current;
use crate::intercept::{Hook, Invocation};

/// A `long double` or a complex number, where no debug info tells that it is no array.
const LARGEST_SCALAR: u64 = 16;

pub(super) static OF_LIBC: [Hook; 1] = [Hook::new(
    &[
        "__tls_get_addr",
        "gettid",
        "pthread_getspecific",
        "pthread_self",
        "sched_getcpu",
        "thrd_current",
        "tss_get",
    ],
    binds,
)];

pub(super) static OF_OPENMP: [Hook; 1] = [Hook::new(
    &[
        "omp_get_thread_num",
        "omp_get_thread_num_",
        "omp_get_ancestor_thread_num",
        "omp_get_ancestor_thread_num_",
        "omp_get_ancestor_thread_num_8_",
        "omp_get_place_num",
        "omp_get_place_num_",
        "GOMP_task_reduction_remap",
        "__kmpc_masked",
        "__kmpc_master",
        "__kmpc_task_reduction_get_th_data",
        "__kmpc_threadprivate_cached",
    ],
    binds,
)];

unsafe fn binds(it: Invocation) -> usize {
    current::note(|thread| thread.bind());
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

/// For [`Host::shared_extent`](deadheat_runtime::Host::shared_extent).
pub fn shared_extent(
    detector: &Detector,
    thread: ThreadId,
    at: usize,
    static_data: impl FnOnce(usize) -> Option<Memory>,
) -> Option<Range<usize>> {
    if let Some(block) = detector.heap_block(at) {
        let stack = &block.allocated_at;
        let is_from_construct = stack.frames.iter().any(|&it| construct_at(it).is_some());
        let is_scratch = block.thread == thread && (is_from_construct || stack.truncated);
        // The next block at this address may be another's.
        return (!is_scratch).then_some(at..at + 1);
    }
    if let Some((_, region)) = detector.stack_owner(at) {
        return (region == Region::Stack).then_some(at..at + 1);
    }
    let Memory::Global(variable) = static_data(at)? else {
        return None;
    };
    let start = at - variable.offset as usize;
    Some(start..start + variable.size as usize)
}

/// For [`Host::is_lone_variable`](deadheat_runtime::Host::is_lone_variable).
pub fn is_lone_variable(memory: &Memory) -> bool {
    matches!(memory, Memory::Global(it) if it.size <= LARGEST_SCALAR && !it.member.contains('['))
}
