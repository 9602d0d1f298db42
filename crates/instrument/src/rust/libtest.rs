//! Lets a finding fail the test that it belongs to.
//!
//! The test harness is made to call functions that its checked copy defines.

use super::hooks::{at_entry, at_returns};
use crate::ir::{Function, Module, Place};

/// libtest calls each test through a function that is never inlined, as it marks where backtraces
/// end. These are its names in the legacy mangling, and in v0.
const RUNS_A_TEST: [&str; 2] = [
    "_ZN4test28__rust_begin_short_backtrace",
    "_4test28___rust_begin_short_backtrace",
];

/// The standard library does the same for a thread's closure, and libtest starts one for each test.
const RUNS_A_THREAD: [&str; 2] = [
    "9backtrace28__rust_begin_short_backtrace",
    "9backtrace28___rust_begin_short_backtrace",
];

pub fn add_hooks<'m>(module: &'m Module<'m>) {
    let runners = named(module, RUNS_A_TEST);
    if runners.is_empty() {
        return;
    }
    for function in runners {
        at_entry(function, "deadheat_test_begins");
        at_returns(function, "deadheat_test_has_returned");
    }
    for function in named(module, RUNS_A_THREAD) {
        at_returns(function, "deadheat_test_thread_ends");
    }
}

/// Only those that a hook's panic can pass through.
fn named<'m>(module: &'m Module<'m>, names: [&str; 2]) -> Vec<Function<'m>> {
    let is_wanted = |function: &Function<'_>| {
        function.has_body()
            && !function.has(Place::Function, "nounwind")
            && names.iter().any(|name| function.name().contains(name))
    };
    module.functions().filter(is_wanted).collect()
}
