//! This process's end of the report pipeline.

#![allow(unsafe_code)]

pub mod crash;
pub mod hooks;
mod inspect;
mod interpreted;
mod names;
mod program;
mod services;
mod test_cases;

use alloc::boxed::Box;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_findings::Kind;
use deadheat_report::{Describer, Fingerprint, Printer, Reporter};
use deadheat_runtime::{Detector, Race, Verdict};

pub use self::names::{remember_library, static_data, with as with_names};
pub use self::program::{ThisProgram, die};
pub use self::services::print_call;
use crate::current::uncancellable;
use crate::{fatal, foreign, hosted, options, translated};

static REPORTER: AtomicPtr<Reporter> = AtomicPtr::new(core::ptr::null_mut());

/// Reads the options and the files that they name, or refuses to run.
pub fn start() {
    let notes = options::load();
    let reporter =
        Reporter::new(&ThisProgram, options::get()).unwrap_or_else(|error| fatal::refuse(error));
    reporter.printer().print(&notes);
    REPORTER.store(Box::leak(Box::new(reporter)), Relaxed);
}

/// `None` before start-up.
fn printer() -> Option<&'static Printer> {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { REPORTER.load(Relaxed).as_ref() }.map(Reporter::printer)
}

pub fn print(text: &str) {
    if let Some(printer) = printer() {
        uncancellable(|| printer.print(text));
    }
}

fn reporter() -> &'static Reporter {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { REPORTER.load(Relaxed).as_ref() }.expect("start-up has run")
}

pub fn race(detector: &Detector, race: &Race) -> Verdict {
    if !hosted::has_checked_code() {
        return Verdict::Sites;
    }
    uncancellable(|| {
        // The atomics of translated libraries are in plain sight.
        let withheld = match translated::is_on() {
            true => translated::judge(race),
            false => foreign::doubts(race),
        };
        withheld.unwrap_or_else(|| reporter().race(detector, race))
    })
}

/// Reports a finding, unless it is a repeat. False if the user has suppressed it. Call it inside
/// the runtime.
pub fn raise(
    detector: &Detector,
    fingerprint: Fingerprint<'_>,
    describe: impl FnOnce(&mut Describer<'_>) -> Kind,
) -> bool {
    hosted::has_checked_code()
        && uncancellable(|| reporter().raise(detector, fingerprint, describe))
}

/// Prints the summary, and ends the process as one with a finding.
pub fn end_run(detector: &Detector) -> ! {
    uncancellable(|| reporter().end_run(detector))
}

/// Prints the summary, the first time that it is called. True if there was a finding.
pub fn finish(detector: &Detector) -> bool {
    hosted::has_checked_code() && uncancellable(|| reporter().finish(detector))
}

pub fn after_fork_in_child() {
    translated::after_fork_in_child();
    // SAFETY: we are the only thread.
    unsafe {
        names::after_fork_in_child();
        test_cases::after_fork_in_child();
        reporter().after_fork_in_child();
    }
}
