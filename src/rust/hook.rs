//! Makes a run of rustc add our checks (see `crates/rustc`).

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    process::Command,
};

use anyhow::Result;
use deadheat_rustc::{OPTIMISATIONS_VARIABLE, SAMPLING_VARIABLE, UNOPTIMISED_VARIABLE};

use crate::{cache::Cache, compile::Settings, payload, process};

pub fn preload(
    command: &mut Command,
    settings: &Settings,
    unoptimised: bool,
    cache: &Cache,
) -> Result<()> {
    let switch = |on: bool| u8::from(on).to_string();
    let hook = cache.preloadable(&payload::RUSTC_HOOK)?;
    command
        .env("LD_PRELOAD", process::preloading(hook))
        .env(OPTIMISATIONS_VARIABLE, settings.optimisations())
        .env(SAMPLING_VARIABLE, switch(settings.sampling))
        .env(UNOPTIMISED_VARIABLE, switch(unoptimised));
    Ok(())
}

/// Keeps the hook out of a program that rustc starts, which may have an LLVM of its own.
pub fn unload(command: &mut Command) {
    command.env_remove("LD_PRELOAD");
}

/// Differs whenever the instrumentation of the same code could.
pub fn fingerprint(settings: &Settings, more: impl Hash) -> String {
    let mut hash = DefaultHasher::new();
    let (optimisations, sampling) = (settings.optimisations(), settings.sampling);
    (payload::RUSTC_HOOK_HASH, optimisations, sampling, more).hash(&mut hash);
    format!("{:016x}", hash.finish())
}
