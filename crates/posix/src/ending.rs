//! What must happen before the process ends, however it does.

use core::sync::atomic::{AtomicI32, Ordering::Relaxed};
use core::time::Duration;

use rustix::process::getpid;
use rustix::thread::{NanosleepRelativeResult, nanosleep};

use crate::current::{self, process};
use crate::translated::inference;
use crate::{options, report};

/// The process that has had a fatal signal, if it is this one or an ancestor.
static DYING: AtomicI32 = AtomicI32::new(0);

/// Checks what every thread has logged.
pub fn check_all_logs() {
    if let Some(mut thread) = process::is_owner().then(current::enter).flatten() {
        thread.flush_all();
        inference::settle(&mut thread, report::race);
    }
}

/// Checks all logs and prints the summary. Says whether there was a finding, unless the run is not
/// ours to conclude.
pub fn conclude() -> Option<bool> {
    let mut thread = process::is_owner().then(current::enter)??;
    thread.flush_all();
    inference::settle(&mut thread, report::race);
    Some(report::finish(thread.detector()))
}

/// For a process that is about to exit by itself.
pub fn exit_if_found() {
    let options = options::get();
    if options.atexit_sleep_ms > 0 && process::is_owner() && process::is_threaded() {
        let pause = Duration::from_millis(options.atexit_sleep_ms.into());
        let mut left = pause.try_into().unwrap_or_default();
        while let NanosleepRelativeResult::Interrupted(rest) = nanosleep(&left) {
            left = rest;
        }
    }
    let found = conclude();
    // Alone, the process would be dead by now. The thread that has the signal will see to that.
    while DYING.load(Relaxed) == getpid().as_raw_nonzero().get() {
        let _ = rustix::event::poll(&mut [], None);
    }
    if found.is_some_and(report::hooks::finalised) && options.exitcode != 0 {
        report::die(options.exitcode);
    }
}

/// For a process that a signal is about to end.
pub fn before_death() {
    DYING.store(getpid().as_raw_nonzero().get(), Relaxed);
    conclude();
}
