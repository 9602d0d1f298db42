//! What must happen before the process ends, however it does.

use core::sync::atomic::{AtomicI32, Ordering::Relaxed};

use rustix::process::getpid;

use crate::current::{self, process};
use crate::{kernel, report};

/// The process that has had a fatal signal, if it is this one or an ancestor.
static DYING: AtomicI32 = AtomicI32::new(0);

/// Checks what every thread has logged.
pub fn check_all_logs() {
    if let Some(mut thread) = process::is_owner().then(current::enter).flatten() {
        thread.flush_all();
    }
}

/// Checks all logs and prints the summary. Gives the exit status if there was a finding.
fn conclude() -> Option<i32> {
    let mut thread = process::is_owner().then(current::enter)??;
    thread.flush_all();
    report::finish(thread.detector())
}

/// For a process that is about to exit by itself.
pub fn exit_if_found() {
    let status = conclude();
    // Alone, the process would be dead by now. The thread that has the signal will see to that.
    while DYING.load(Relaxed) == getpid().as_raw_nonzero().get() {
        let _ = rustix::event::poll(&mut [], None);
    }
    if let Some(status) = status {
        kernel::exit(status);
    }
}

/// For a process that a signal is about to end.
pub fn before_death() {
    DYING.store(getpid().as_raw_nonzero().get(), Relaxed);
    conclude();
}
