//! What is left to be done: an ignore must end, an expected race must come, and a thread must
//! be joined.

use alloc::vec::Vec;

use deadheat_findings::{Kind, MissedRace, UnbalancedIgnore};
use deadheat_runtime::{Called, Entered, Thread};

use crate::current::{self, process};
use crate::misuse::joins;
use crate::openmp;
use crate::report;

/// For a process that exits in good order.
pub fn check_at_exit() {
    if let Some(mut thread) = process::is_owner().then(current::enter).flatten() {
        check_ignores(&mut thread);
        check_expectations(&mut thread);
        joins::report_leaks(thread.detector(), openmp::contains);
    }
}

/// Reports the races that were expected and have not come, and expects none from now on.
pub fn check_expectations(thread: &mut Entered) {
    let detector = thread.detector();
    for missed in thread.take_missed_races() {
        let (_, stack) = missed.called.recall(detector);
        report::raise(detector, ("missed race", &[&stack]), |describer| {
            Kind::MissedRace(MissedRace {
                address: missed.address.into(),
                memory: describer.memory(missed.address),
                description: missed.description,
                action: describer.called(missed.called),
            })
        });
    }
}

/// For a thread or a fiber that ends.
pub fn check_ignores(thread: &mut Thread) {
    let open = thread.take_open_ignores();
    if !open.is_empty() {
        report_unbalanced(thread, &open, true);
    }
}

pub fn report_unbalanced(thread: &Thread, calls: &[Called], left_open: bool) {
    let detector = thread.detector();
    let stacks: Vec<_> = calls.iter().map(|call| call.recall(detector).1).collect();
    let stacks: Vec<_> = stacks.iter().collect();
    report::raise(detector, ("unbalanced ignore", &stacks), |describer| {
        let actions = calls.iter().map(|&call| describer.called(call)).collect();
        Kind::UnbalancedIgnore(UnbalancedIgnore { left_open, actions })
    });
}
