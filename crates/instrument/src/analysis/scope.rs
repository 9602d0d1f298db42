//! Which functions are instrumented, and how far.

use rustc_hash::FxHashSet;

use crate::ir::{Function, Instruction, Module, Place};

/// The attribute that marks a function as done.
pub const INSTRUMENTED: &str = "deadheat-instrumented";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Atomics and the call signature only, so that others' reports stay true and whole.
    Synchronisation,
    Accesses,
}

/// The functions to instrument.
pub fn functions<'m>(module: &'m Module<'m>) -> Vec<(Function<'m>, Depth)> {
    let early = run_before_the_runtime(module);
    let opts_out = |function: Function<'_>| {
        function.has(Place::Function, "naked")
            || function.has(Place::Function, "disable_sanitizer_instrumentation")
            || function.has_option(INSTRUMENTED)
    };
    module
        .functions()
        .filter(|&function| {
            function.has_body() && !early.contains(&function) && !opts_out(function)
        })
        .map(
            |function| match function.has(Place::Function, "sanitize_thread") {
                true => (function, Depth::Accesses),
                false => (function, Depth::Synchronisation),
            },
        )
        .collect()
}

/// `ifunc` resolvers and all that they call. They run before `gs` points at anything.
fn run_before_the_runtime<'m>(module: &'m Module<'m>) -> FxHashSet<Function<'m>> {
    let mut found = FxHashSet::default();
    let mut pending: Vec<_> = module.resolvers().collect();
    while let Some(function) = pending.pop() {
        if found.insert(function) {
            pending.extend(function.instructions().filter_map(Instruction::callee));
        }
    }
    found
}
