//! Races that a library may have prevented out of our sight. A report must be true, so these are
//! counted and not shown. Unless one is the library's own affair, the summary is then printed.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_findings::Coverage;
use deadheat_model::{AccessKind, Certainty};
use deadheat_runtime::{Access, Mutex, Race, Stack, Verdict};

use super::boundary;
use super::libraries::{Kind, kind_at, name_at, ordering_library};

static IN_LIBRARIES: AtomicU64 = AtomicU64::new(0);
static IN_PROGRAM: AtomicU64 = AtomicU64::new(0);
/// The first library that gave cause for doubt.
static SUSPECT: Mutex<Option<&'static str>> = Mutex::new(None);

/// Call it inside the runtime.
pub fn count_doubts(coverage: &mut Coverage) {
    coverage.doubtful_in_libraries = IN_LIBRARIES.load(Relaxed);
    coverage.doubtful_in_program = IN_PROGRAM.load(Relaxed);
    coverage.doubted_library = *SUSPECT.lock();
    coverage.ordering_library = ordering_library();
}

/// The child answers only for its own doubts.
pub fn after_fork_in_child() {
    IN_LIBRARIES.store(0, Relaxed);
    IN_PROGRAM.store(0, Relaxed);
}

/// The verdict on a race that is not to be shown.
pub fn doubts(race: &Race) -> Option<Verdict> {
    if crate::options::get().report_doubtful || race.certainty == Certainty::Confirmed {
        return None;
    }
    let accesses = [&race.current, &race.previous];
    let count = if accesses.into_iter().all(is_librarys) && is_on_librarys_memory(race) {
        &IN_LIBRARIES
    } else if accesses.into_iter().any(may_be_ordered) {
        &IN_PROGRAM
    } else {
        return None;
    };
    count.fetch_add(1, Relaxed);
    let mut suspect = SUSPECT.lock();
    if suspect.is_none() {
        let mut frames = accesses.into_iter().flat_map(|it| &it.stack.frames);
        let frame = frames.find(|&&frame| kind_at(frame, false).orders_unseen());
        *suspect = frame.and_then(|&frame| name_at(frame));
    }
    let bytes = 0..usize::MAX;
    Some(Verdict::Stacks { bytes, count })
}

fn is_in_library(frame: usize) -> bool {
    boundary::is_return(frame) || kind_at(frame, true).orders_unseen()
}

/// Whether it is a call of libc by a library that has atomics.
fn is_librarys(access: &Access) -> bool {
    (access.stack.frames.first()).is_some_and(|&site| is_in_library(site))
}

/// False for the program's blocks and variables, which are for its own locks to guard.
fn is_on_librarys_memory(race: &Race) -> bool {
    match &race.heap_block {
        Some(block) => is_asked_for_by_library(&block.allocated_at),
        None => !matches!(kind_at(race.address, false), Kind::Checked),
    }
}

/// The library may allocate by way of the program, so the innermost frame does not tell.
fn is_asked_for_by_library(allocation: &Stack) -> bool {
    /// As for a container's growth through an allocator that calls the program's `operator new`.
    const DEEPEST: usize = 6;
    (allocation.frames.iter().take(DEEPEST)).any(|&frame| is_in_library(frame))
}

fn may_be_ordered(access: &Access) -> bool {
    is_librarys(access) && makes_or_destroys(access) || is_under_futex_library(access)
}

/// What a library does on an object's first use, and when its count of references ends.
fn makes_or_destroys(access: &Access) -> bool {
    matches!(access.kind, AccessKind::Allocate | AccessKind::Free)
        || (access.via).is_some_and(|name| name.ends_with("_init") || name.ends_with("_destroy"))
}

/// We order calls into such a library, but see neither its locks nor a callback's start and end.
fn is_under_futex_library(access: &Access) -> bool {
    let is_librarys = |&frame: &usize| {
        boundary::is_return(frame) || matches!(kind_at(frame, false), Kind::HasFutexLocks(_))
    };
    access.stack.frames.iter().any(is_librarys)
}
