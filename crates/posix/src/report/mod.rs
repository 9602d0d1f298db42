//! This process's end of the report pipeline.

#![allow(unsafe_code)]

mod c_text;
pub mod crash;
pub mod hooks;
mod inspect;
mod interpreted;
pub mod names;
mod program;
mod services;
pub mod test_cases;

use alloc::boxed::Box;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_findings::Kind;
use deadheat_options::{Format, Options, Source};
use deadheat_report::{Describer, Fingerprint, Loaded, Printer, Reporter, load_options};
use deadheat_runtime::{Detector, Race, Verdict};

pub use self::names::{remember_library, static_data};
pub use self::program::{ThisProgram, die};
pub use self::services::print_call;
use crate::current::uncancellable;
use crate::translated::{inference, translator};
use crate::{fatal, foreign, hosted, options};

static REPORTER: AtomicPtr<Reporter> = AtomicPtr::new(core::ptr::null_mut());

/// Reads the options and the files that they name, or refuses to run.
pub fn start() {
    let mut defaults = Options::DEFAULT;
    if hosted::replaces_libtsan() {
        defaults.format = Format::Tsan;
    }
    let built_in = hooks::default_options().unwrap_or_default();
    let sources = [Source::Tsan, Source::Deadheat];
    let Loaded { options, notes } = load_options(&ThisProgram, defaults, &built_in, &sources)
        .unwrap_or_else(|error| fatal::refuse(error));
    options::set(options);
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
        let withheld = match translator::is_on() {
            true => inference::judge(race),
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
    inference::after_fork_in_child();
    // SAFETY: we are the only thread.
    unsafe {
        names::after_fork_in_child();
        test_cases::after_fork_in_child();
        reporter().after_fork_in_child();
    }
}
