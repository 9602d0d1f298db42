//! The workloads in `bench/openmp`, beside ThreadSanitizer with Archer.

use anyhow::Result;

use super::MAIN_VARIANTS;
use super::ratios::print_time_and_memory;
use crate::bench::builder::Program;
use crate::bench::recipe::Recipe;
use crate::bench::session::Session;
use crate::bench::trial::Expect;
use crate::packages::install_missing;

const WORKLOADS: [&str; 3] = ["stencil", "sparse", "tasks"];

/// Debian's libomp does not find it alone.
const ARCHER: &str = "/usr/lib/llvm-22/lib/libarcher.so";
const PEER_OPTIONS: &str = "atexit_sleep_ms=0 ignore_noninstrumented_modules=1";

pub fn run(session: &Session) -> Result<()> {
    install_missing(&["libomp-22-dev"])?;
    let recipes = WORKLOADS.map(|name| {
        let mut recipe = Recipe::single(&format!("omp-{name}"), format!("bench/openmp/{name}.c"));
        recipe.units[0].flags.push(Recipe::OPENMP.into());
        recipe
    });
    let programs = session.build_all(&recipes, &MAIN_VARIANTS)?;
    let commands = |built: &Vec<Program>| {
        let mut commands = session.commands(built, &[session.args.size]);
        commands[1].environment = vec![
            ("OMP_TOOL_LIBRARIES", ARCHER.into()),
            ("TSAN_OPTIONS", PEER_OPTIONS.into()),
        ];
        commands
    };
    let groups: Vec<_> = programs.iter().map(commands).collect();
    let runs = session.run(&groups, session.args.runs.get(), Expect::Silence)?;
    print_time_and_memory(session, "OpenMP", &WORKLOADS, &programs[0], &runs);
    Ok(())
}
