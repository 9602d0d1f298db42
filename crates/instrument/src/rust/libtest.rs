//! Lets a finding fail the test that it belongs to.
//!
//! The test harness is made to call functions that its checked copy defines.

use crate::ir::{Builder, Function, Instruction, Module, Opcode, Place};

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
        let entry = function.blocks().take(1).map(|entry| entry.start());
        call_before(function, entry.collect(), "deadheat_test_begins");
        call_before(function, returns(function), "deadheat_test_has_returned");
    }
    for function in named(module, RUNS_A_THREAD) {
        call_before(function, returns(function), "deadheat_test_thread_ends");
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

fn returns(function: Function<'_>) -> Vec<Instruction<'_>> {
    let is_return = |instruction: &Instruction<'_>| instruction.opcode() == Opcode::Return;
    function.instructions().filter(is_return).collect()
}

fn call_before<'m>(function: Function<'m>, places: Vec<Instruction<'m>>, hook: &str) {
    // A call in a function with debug info must have a location.
    let location = function.instructions().find_map(|at| at.location());
    for place in places {
        Builder::before(place, location).call(hook, function.module().void(), &[]);
    }
}
