//! The order of the work on a module.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::{
    analysis::{
        cfg::Cfg,
        effects::Summaries,
        operation::Operation,
        plan::{Plan, Special},
        scope::{self, Depth},
    },
    emit::{atomics, calls, check, lanes, signature},
    error::Error,
    ir::{Builder, Function, Module, Place},
    settings::Settings,
};

pub fn run(module: &mut Module<'_>, _settings: &Settings) -> Result<(), Error> {
    let target = module.target();
    if !target.starts_with("x86_64") || !target.contains("linux") || target.ends_with("x32") {
        return Err(Error::Target(target));
    }
    split_coroutines(module)?;
    let summaries = Summaries::of(module);
    for (function, depth) in scope::functions(module) {
        let plan = Plan::plain(&Cfg::of(function), depth, &summaries);
        carry_out(&plan, depth).map_err(|what| Error::Unsupported {
            function: function.name().to_owned(),
            what,
        })?;
        signature::maintain(function, seed(function));
        set_attributes(function);
    }
    module.verify()
}

/// ThinLTO leaves coroutines whole until the link. One that is resumed needs a fresh signature.
fn split_coroutines(module: &mut Module<'_>) -> Result<(), Error> {
    if module
        .functions()
        .any(|function| function.has(Place::Function, "presplitcoroutine"))
    {
        module.run_passes(c"cgscc(coro-split),coro-cleanup")?;
    }
    Ok(())
}

fn carry_out(plan: &Plan<'_>, depth: Depth) -> Result<(), String> {
    plan.checks().for_each(check::planned);
    // Atomics go last, since the rest of the plan may name their results.
    let is_atomic = |special: &&Special<'_>| matches!(special.operation, Operation::Atomic);
    let (last, first): (Vec<_>, Vec<_>) = plan.specials.iter().partition(is_atomic);
    for &Special {
        instruction,
        operation,
        location,
    } in first.into_iter().chain(last)
    {
        let at = Builder::before(instruction, location);
        match operation {
            Operation::Masked(masked) => lanes::check(at, &masked),
            Operation::VptrStore => calls::vptr_update(at, instruction),
            Operation::Bulk(kind) if depth == Depth::Accesses => calls::bulk(at, instruction, kind),
            Operation::Atomic => atomics::replace(at, instruction)?,
            Operation::Bulk(_) | Operation::Plain(_) => {}
        }
    }
    Ok(())
}

/// A number that differs between functions, and is the same in every build.
fn seed(function: Function<'_>) -> u64 {
    FxBuildHasher.hash_one((
        function.module().source_name(),
        function.value().name_bytes(),
    ))
}

fn set_attributes(function: Function<'_>) {
    const ASYNCHRONOUS: u64 = 2;
    // The runtime unwinds from any check, through frames that must all still be there.
    function.add_attribute("uwtable", ASYNCHRONOUS);
    function.set_option("disable-tail-calls", "true");
    // A miss pushes a return address.
    function.add_attribute("noredzone", 0);
    // Otherwise a thread-local address may reach a check as `%fs:offset`, and `lea` drops the segment.
    function.set_option("indirect-tls-seg-refs", "");
    // These would let link-time optimisation reason from the body as it was.
    function.remove_attribute("memory");
    function.remove_attribute("speculatable");
    function.set_option(scope::INSTRUMENTED, "");
}
