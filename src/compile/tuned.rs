//! The tuned path: clang with our instrumentation preloaded (see `crates/clang`).

use std::{ffi::OsString, fs::File, io::Write, process::Stdio};

use anyhow::{Context, Result, bail, ensure};
use deadheat_clang::{OPTIMISATIONS_VARIABLE, SAMPLING_VARIABLE};

use super::settings::{Instrumentation, Settings};
use crate::{
    cache::Cache,
    payload, process,
    toolchain::{Compiler, Family},
};

const OLDEST_CLANG: u32 = 16;

/// Whether to take the tuned path. The first time that clang cannot, the user is told.
pub fn is_wanted_and_works(
    compiler: &Compiler,
    settings: &Settings,
    cache: &Cache,
) -> Result<bool> {
    if settings.path == Some(Instrumentation::Portable) {
        return Ok(false);
    }
    let identity = compiler.identity()?;
    let [works, fails] = ["tuned", "portable"].map(|verdict| cache.path_for(verdict, &identity));
    let required = settings.path == Some(Instrumentation::Tuned);
    if works.exists() || (!required && fails.exists()) {
        return Ok(works.exists());
    }
    match try_tuned_path(compiler, cache) {
        Ok(()) => return Ok(true),
        Err(reason) if required => {
            return Err(reason.context(format!("{compiler} has no tuned path")));
        }
        // Of many compilers started at once, one creates the file.
        Err(reason) if File::create_new(fails).is_ok() => process::say(&format!(
            "note: {compiler} takes the slower, portable path, as {reason:#}; see `deadheat doctor`"
        )),
        Err(_) => {}
    }
    Ok(false)
}

/// Compiles one store and looks for our check of it. A success is remembered.
pub fn try_tuned_path(compiler: &Compiler, cache: &Cache) -> Result<()> {
    ensure!(compiler.family == Family::Clang, "it is not clang");
    ensure!(
        compiler.major_version >= OLDEST_CLANG,
        "it is older than clang {OLDEST_CLANG}"
    );
    let mut command = compiler.command();
    command
        .args(["-fsanitize=thread", "-O1", "-S", "-o", "-", "-x", "c", "-"])
        .envs(environment(&Settings::default(), cache)?)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut clang = command
        .spawn()
        .with_context(|| process::cannot_run(&command))?;
    if let Some(mut source) = clang.stdin.take() {
        // If clang has gone already, its complaint below says more than a broken pipe.
        let _ = source.write_all(b"void store(int *place) { *place = 1; }\n");
    }
    let output = clang.wait_with_output()?;
    if output.status.success() && String::from_utf8_lossy(&output.stdout).contains("__deadheat_") {
        return cache.write(&cache.path_for("tuned", compiler.identity()?), b"");
    }
    match String::from_utf8_lossy(&output.stderr).lines().next() {
        Some(complaint) => bail!("a trial failed ({complaint})"),
        None => bail!("it does not use a shared libLLVM"),
    }
}

/// Differs whenever the instrumentation of the same code could.
pub fn fingerprint(settings: &Settings) -> String {
    let (optimisations, sampling) = (settings.optimisations(), settings.sampling);
    format!("deadheat-{}-{optimisations}-{sampling}", payload::HASH)
}

/// The variables that make clang run our instrumentation.
pub fn environment(settings: &Settings, cache: &Cache) -> Result<Vec<(&'static str, OsString)>> {
    let preload = process::preloading(cache.preloadable(&payload::CLANG_HOOK)?);
    Ok(vec![
        ("LD_PRELOAD", preload),
        (OPTIMISATIONS_VARIABLE, settings.optimisations().into()),
        (
            SAMPLING_VARIABLE,
            u8::from(settings.sampling).to_string().into(),
        ),
    ])
}
