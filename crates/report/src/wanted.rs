//! What turns whole classes of finding off: options, and the ignore lists of a build.

use deadheat_findings::suppress::Subject;
use deadheat_findings::{Call, Kind, Problem};
use deadheat_options::Options;

use crate::names::Names;
use crate::program::Program;

pub fn is_wanted(kind: &Kind, options: &Options, program: &dyn Program) -> bool {
    let is_from_unchecked_code = |call: &Call<'_>| {
        let caller = call.via.and(call.stack.frames.first());
        caller.is_some_and(|frame| !program.is_checked(frame.address.0 as usize))
    };
    is_class_wanted(kind, options)
        && !(options.ignore_noninstrumented_modules
            && kind.calls().iter().any(is_from_unchecked_code))
}

/// Whether a racing access would have had no check, had the compiler known the ignore list.
pub fn is_exempt(kind: &Kind, names: &mut dyn Names) -> bool {
    let accesses = kind.race().into_iter().flat_map(|race| &race.accesses);
    (accesses.filter(|access| access.via.is_none()))
        .filter_map(|access| access.stack.frames.first())
        .any(|frame| names.is_exempt(frame))
}

fn is_class_wanted(kind: &Kind, options: &Options) -> bool {
    if let Some(race) = kind.race() {
        return race.accesses.iter().all(|access| {
            (options.report_atomic_races || !access.kind.is_atomic())
                && !(options.ignore_interceptors_accesses && access.via.is_some())
        });
    }
    match (Subject::of(kind), kind.problem()) {
        (_, Some(Problem::DestroyInUse | Problem::FreeInUse)) => options.report_destroy_locked,
        (Subject::Mutex, _) => options.report_mutex_bugs,
        (Subject::Thread, Some(_)) => options.detect_invalid_join,
        (Subject::Thread, None) => options.report_thread_leaks,
        (Subject::Signal, _) => options.report_signal_unsafe,
        (Subject::Deadlock, _) => options.detect_deadlocks,
        _ => true,
    }
}
