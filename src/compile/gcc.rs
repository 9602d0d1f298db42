//! The portable path with GCC.

use anyhow::{Result, ensure};

use super::{Additions, Instrumentation, annotations, gcc_builtins, joined, request::Request};
use crate::{
    cache::Cache,
    toolchain::{Compiler, Language},
};

/// Gives flags to the compiler proper behind the back of GCC's driver, which would else link
/// libtsan. Link-time compilation reads these specs too. The user's own flags come later and win.
const SPECS: &str = "*cc1:\n+ -fsanitize=thread %{!E:-g1}\n\n";

/// These passes merge like code from different lines, after which a report would name the wrong one.
const KEEP_LINES_APART: [&str; 4] = [
    "-fno-ipa-icf",
    "-fno-tree-tail-merge",
    "-fno-tree-sink",
    "-fno-crossjumping",
];

/// These passes run before the checks are added, and access memory on paths where the source does not.
const NO_INVENTED_ACCESSES: [&str; 3] = [
    "-fno-tree-loop-im",
    "-fno-hoist-adjacent-loads",
    "-fno-tree-cselim",
];

/// The first GCC to warn that libtsan does not understand fences, as our runtime does.
const WARNS_OF_FENCES: u32 = 11;

pub fn additions(compiler: &Compiler, request: &Request, cache: &Cache) -> Result<Additions> {
    let is_fortran = compiler.language == Language::Fortran;
    // `DEADHEAT_PATH` is set for a whole build, whose Fortran has no choice.
    ensure!(
        is_fortran || request.settings.path != Some(Instrumentation::Tuned),
        "the tuned path needs clang, and the compiler is {compiler}"
    );
    let mut additions = Additions::default();
    let specs = cache.store("gcc.specs", SPECS.as_bytes())?;
    additions.defaults.push(joined("-specs=", specs));
    let overrides = &mut additions.overrides;
    if !is_fortran {
        overrides.extend(annotations::preprocessor_flags(cache)?);
    }
    overrides.push("-fasynchronous-unwind-tables".into());
    if !request.unchecked {
        overrides.extend(
            gcc_builtins::flags()
                .filter(|_| !is_fortran)
                .map(Into::into),
        );
        overrides.extend(KEEP_LINES_APART.map(Into::into));
        overrides.extend(NO_INVENTED_ACCESSES.map(Into::into));
        if compiler.major_version >= WARNS_OF_FENCES {
            overrides.push("-Wno-tsan".into());
        }
    }
    Ok(additions)
}
