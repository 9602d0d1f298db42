//! Tests of the command. Each starts in a folder with a copy of `tests/project`.

/// Lists a module's tests, each with the toolchains that it runs on.
macro_rules! tests {
    ($($toolchains:expr => [$($test:ident),+ $(,)?]),+ $(,)?) => {
        pub const TESTS: &[super::Test] = &[$($((stringify!($test), $toolchains, $test),)+)+];
    };
}

mod bad_input;
mod cargo;
mod compiling;
mod go;
mod hosting;
mod hunting;
mod linking;
mod openmp;
mod reporting;
mod running;
mod setup;
mod suppressing;
mod switching;
mod translating;

use libtest_mimic::Trial;

use crate::sandbox::{CLANG_16, CLANG_22, FOUND, GCC, Outcome, PORTABLE_CLANG, Sandbox, Toolchain};

type Test = (&'static str, &'static [Toolchain], fn(&Sandbox));

const ALL: &[Toolchain] = &[CLANG_22, CLANG_16, PORTABLE_CLANG, GCC];
const BOTH: &[Toolchain] = &[CLANG_22, GCC];
/// For what does not depend on the compiler.
const ONE: &[Toolchain] = &[GCC];

pub fn trials() -> Vec<Trial> {
    let modules = [
        ("setup", setup::TESTS),
        ("compiling", compiling::TESTS),
        ("linking", linking::TESTS),
        ("hosting", hosting::TESTS),
        ("running", running::TESTS),
        ("hunting", hunting::TESTS),
        ("openmp", openmp::TESTS),
        ("cargo", cargo::TESTS),
        ("go", go::TESTS),
        ("reporting", reporting::TESTS),
        ("bad_input", bad_input::TESTS),
        ("suppressing", suppressing::TESTS),
        ("switching", switching::TESTS),
        ("translating", translating::TESTS),
    ];
    let mut trials = Vec::new();
    for (module, tests) in modules {
        for &(name, toolchains, test) in tests {
            trials.extend(toolchains.iter().map(|&toolchain| {
                Trial::test(
                    format!("driver::{module}::{name}::{}", toolchain.name),
                    move || {
                        let sandbox = Sandbox::new(toolchain);
                        sandbox.sh(r#"cp "$REPO"/tests/project/* ."#).is_silent();
                        test(&sandbox);
                        Ok(())
                    },
                )
            }));
        }
    }
    trials
}

impl Outcome {
    /// The race in `tally.c` was reported.
    fn finds_the_race(&self) -> &Self {
        self.exits(FOUND).names("tally.c:4")
    }

    /// One line of ours, which has each of `causes`, and a status that no finding has.
    fn is_refused(&self, causes: &[&str]) {
        let is_ours = self.stderr.starts_with("deadheat: ") && self.stderr.lines().count() == 1;
        self.exits(2).require(is_ours, "one line from deadheat");
        for cause in causes {
            self.says(cause);
        }
    }
}

impl Sandbox {
    /// `script` builds `./main` with no word, and that finds the race in `tally.c`.
    fn builds_a_checked_program(&self, script: &str) {
        self.sh(script).is_silent();
        self.sh("./main").finds_the_race();
    }
}
