//! Prints the accesses to the addresses that the program asks about.

use alloc::{collections::BTreeSet, format};
use core::ops::Range;

use deadheat_model::AccessKind;
use deadheat_runtime::{Called, Detector, Mutex};

use super::annotations;
use crate::report;

static TRACED: Mutex<BTreeSet<usize>> = Mutex::new(BTreeSet::new());

/// For [`Host::watch`](deadheat_runtime::Host::watch).
pub fn trace(detector: &Detector, called: Called, bytes: Range<usize>) {
    let Some(address) = TRACED.lock().range(bytes).next().copied() else {
        return;
    };
    let what = match called.kind(detector) {
        AccessKind::Read => "read",
        AccessKind::Write | AccessKind::VptrWrite => "write",
        AccessKind::AtomicRead => "atomic read",
        AccessKind::AtomicWrite => "atomic write",
        AccessKind::Allocate => "allocation",
        AccessKind::Free => "free",
    };
    let heading = format!(
        "trace of {address:#x}: {what} by thread {}",
        called.thread.0
    );
    report::print_call(detector, &heading, called);
}

annotations! {
    |call, thread|

    fn AnnotateTraceMemory(address: usize) {
        thread.begin_watching();
        TRACED.lock().insert(address);
    }
}
