//! This process's end of the report pipeline.

#![allow(unsafe_code)]

mod names;
mod program;
mod test_cases;

use alloc::boxed::Box;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_findings::Kind;
use deadheat_options::Options;
use deadheat_report::{Describer, Fingerprint, Reporter};
use deadheat_runtime::{Detector, Race, Verdict};

use self::program::ThisProgram;
use crate::current::uncancellable;
use crate::{fatal, hosted};

static REPORTER: AtomicPtr<Reporter> = AtomicPtr::new(core::ptr::null_mut());

/// Refuses to run if the options name a file or folder that cannot be used.
pub fn start(options: &'static Options) {
    let reporter =
        Reporter::new(&ThisProgram, options).unwrap_or_else(|error| fatal::refuse(error));
    REPORTER.store(Box::leak(Box::new(reporter)), Relaxed);
}

fn reporter() -> &'static Reporter {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { REPORTER.load(Relaxed).as_ref() }.expect("start-up has run")
}

pub fn race(detector: &Detector, race: &Race) -> Verdict {
    if !hosted::has_checked_code() {
        return Verdict::Sites;
    }
    uncancellable(|| reporter().race(detector, race))
}

/// Reports a finding, unless it is a repeat. False if the user has suppressed it. Call it inside
/// the runtime.
#[allow(dead_code)]
pub fn raise(
    detector: &Detector,
    fingerprint: Fingerprint<'_>,
    describe: impl FnOnce(&mut Describer<'_>) -> Kind,
) -> bool {
    hosted::has_checked_code()
        && uncancellable(|| reporter().raise(detector, fingerprint, describe))
}

/// Prints the summary, and ends the process as one with a finding.
#[allow(dead_code)]
pub fn end_run(detector: &Detector) -> ! {
    uncancellable(|| reporter().end_run(detector))
}

/// Prints the summary, the first time that it is called. Gives the exit status if there was a finding.
pub fn finish(detector: &Detector) -> Option<i32> {
    let found = hosted::has_checked_code() && uncancellable(|| reporter().finish(detector));
    found.then(|| crate::options::get().exitcode)
}

pub fn after_fork_in_child() {
    // SAFETY: we are the only thread.
    unsafe {
        names::after_fork_in_child();
        test_cases::after_fork_in_child();
        reporter().after_fork_in_child();
    }
}
