//! The order of the work on a module.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::{
    analysis::{
        cfg::Cfg,
        effects::Summaries,
        optimise::optimise,
        plan::{Knowledge, Plan},
        privacy::Privacy,
        scope::{self, Depth},
    },
    emit::{self, sampling, signature, slots},
    error::Error,
    ir::{Function, Module, Place},
    settings::{Optimisations, Settings},
};

pub fn run(module: &mut Module<'_>, settings: &Settings) -> Result<(), Error> {
    let target = module.target();
    if !target.starts_with("x86_64") || !target.contains("linux") || target.ends_with("x32") {
        return Err(Error::Target(target));
    }
    split_coroutines(module)?;
    if settings.optimisations.contains(Optimisations::LOOPS) {
        // Gives each loop one way in, one way round, and exits of its own.
        module.run_passes(c"function(loop-simplify)")?;
    }
    add_checks(module, settings)?;
    if settings.sampling {
        module.run_passes(sampling::CLEAN_UP)?;
    }
    for (function, _) in scope::functions(module) {
        signature::maintain(function, seed(function));
        set_attributes(function);
    }
    module.verify()
}

fn add_checks<'m>(module: &'m Module<'m>, settings: &Settings) -> Result<(), Error> {
    let chosen = settings.optimisations;
    let knowledge = Knowledge {
        summaries: Summaries::of(module),
        privacy: chosen
            .contains(Optimisations::PRIVATE)
            .then(|| Privacy::of(module)),
    };
    let mut next_region = FxBuildHasher.hash_one(module.source_name()) >> 32;
    for (function, depth) in scope::functions(module) {
        slots::gather(function);
        let cfg = Cfg::of(function);
        let mut plan = Plan::new(&cfg, depth, &knowledge);
        optimise(&mut plan, &cfg, chosen);
        emit::plan::carry_out(&plan, depth).map_err(|what| Error::Unsupported {
            function: function.name().to_owned(),
            what,
        })?;
        if settings.sampling && depth == Depth::Accesses {
            sampling::add(function, &mut next_region);
        }
    }
    Ok(())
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
