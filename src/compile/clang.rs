//! Both paths with clang.

use std::ffi::OsString;

use anyhow::Result;

use super::{Additions, annotations, request::Request, tuned};
use crate::{cache::Cache, toolchain::Compiler};

/// The first clang that can be told which arguments may go unused.
const BRACKETS_UNUSED_ARGUMENTS: u32 = 14;

/// Keeping a variable in a register through a loop reads it first, even if no iteration would have.
const NO_INVENTED_ACCESSES: [&str; 2] = ["-mllvm", "-disable-licm-promotion"];

pub fn additions(compiler: &Compiler, request: &Request, cache: &Cache) -> Result<Additions> {
    // Clang ignores it. It tells a compiler cache behind us that the instrumentation differs.
    let seed = format!("-frandom-seed={}", tuned::fingerprint(&request.settings));
    let mut overrides = vec!["-fasynchronous-unwind-tables"];
    let mut environment = Vec::new();
    if !request.unchecked {
        overrides.extend(match request.has_other_sanitizers {
            // Their runtimes must still be linked, so clang's driver must not learn of ours.
            true => ["-Xclang", "-fsanitize=thread"],
            false => ["-fsanitize=thread", "-fno-sanitize-link-runtime"],
        });
        overrides.extend(NO_INVENTED_ACCESSES);
        // It joins the accesses of neighbouring lines, after which a report would name the wrong one.
        overrides.push("-fno-slp-vectorize");
        if !narrows_checks(request)
            && tuned::is_wanted_and_works(compiler, &request.settings, cache)?
        {
            overrides.push(&seed);
            environment = tuned::environment(&request.settings, cache)?;
            overrides.extend(deadheat_instrument::flags_that_keep_lines(
                compiler.major_version,
            ));
        } else {
            // clang's own pass skips accesses wider than 16 bytes, and masked ones.
            overrides.push("-fno-vectorize");
        }
    }
    let overrides = overrides.into_iter().map(OsString::from);
    let overrides = overrides.chain(annotations::preprocessor_flags(cache)?);
    Ok(Additions {
        defaults: quietly(compiler, ["-gline-tables-only".into()]),
        overrides: quietly(compiler, overrides),
        environment,
    })
}

/// Whether the user turns off a part of clang's own pass, which only the portable path runs.
fn narrows_checks(request: &Request) -> bool {
    const FLAGS: [&str; 4] = [
        "-fno-sanitize-thread-atomics",
        "-fno-sanitize-thread-memory-access",
        "-tsan-instrument-atomics=",
        "-tsan-instrument-memory-accesses=",
    ];
    let mut words = request.words.iter().filter_map(|word| word.to_str());
    words.any(|word| FLAGS.iter().any(|flag| word.starts_with(flag)))
}

/// `flags`, such that clang does not warn when a job has no use for them.
fn quietly(compiler: &Compiler, flags: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (before, after) = match compiler.major_version >= BRACKETS_UNUSED_ARGUMENTS {
        true => (
            Some("--start-no-unused-arguments"),
            "--end-no-unused-arguments",
        ),
        false => (None, "-Qunused-arguments"),
    };
    let before = before.into_iter().map(OsString::from);
    before.chain(flags).chain([after.into()]).collect()
}
