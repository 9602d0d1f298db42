//! Runs every program under `tests/programs`, and the tests of the command, with real compilers.
//!
//! `tests/README.md` lists the directives and shows how to pick tests.

mod directives;
mod driver;
mod go;
mod plain;
mod program;
mod sandbox;

use std::{panic, process::ExitCode};

use libtest_mimic::Arguments;

fn main() -> ExitCode {
    // A failed trial prints its message at the end, with the others.
    panic::set_hook(Box::new(|_| {}));
    let trials = driver::trials().into_iter().chain(program::trials());
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}
