//! Lets a finding fail the test that it belongs to.

use crate::ir::{Builder, Function, Module, Opcode, Place};

/// What the test harness is made to call around each test. The checked standard library defines both.
const TEST_HOOKS: [&str; 2] = ["deadheat_test_begins", "deadheat_test_has_returned"];

pub fn add_hooks<'m>(module: &'m Module<'m>) {
    let runners: Vec<_> = module.functions().filter(|&it| runs_a_test(it)).collect();
    runners.into_iter().for_each(call_hooks);
}

/// libtest calls each test through a function that is never inlined, as it marks where backtraces end.
fn runs_a_test(function: Function<'_>) -> bool {
    // Its name in the legacy mangling, and in v0.
    const NAMES: [&str; 2] = [
        "_ZN4test28__rust_begin_short_backtrace",
        "_4test28___rust_begin_short_backtrace",
    ];
    function.has_body()
        && !function.has(Place::Function, "nounwind")
        && NAMES.iter().any(|name| function.name().contains(name))
}

fn call_hooks(function: Function<'_>) {
    let [begins, has_returned] = TEST_HOOKS;
    let first = function
        .blocks()
        .take(1)
        .map(|entry| (entry.start(), begins));
    let returns = (function.instructions())
        .filter(|instruction| instruction.opcode() == Opcode::Return)
        .map(|instruction| (instruction, has_returned));
    // A call in a function with debug info must have a location.
    let location = function.instructions().find_map(|at| at.location());
    for (before, hook) in first.chain(returns).collect::<Vec<_>>() {
        Builder::before(before, location).call(hook, function.module().void(), &[]);
    }
}
