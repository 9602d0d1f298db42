//! What must happen before the process ends, however it does.

use crate::current::{self, process, uncancellable};
use crate::report;

/// Checks what every thread has logged.
pub fn check_all_logs() {
    if let Some(mut thread) = process::is_owner().then(current::enter).flatten() {
        thread.flush_all();
    }
}

/// Checks all logs and prints the summary. Gives the exit status if there was a finding.
pub fn conclude() -> Option<i32> {
    let mut thread = process::is_owner().then(current::enter)??;
    thread.flush_all();
    uncancellable(|| report::finish(thread.detector())).then(process::finding_status)
}
