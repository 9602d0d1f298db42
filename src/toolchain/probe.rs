//! Asks a program which compiler it is. Names prove nothing: `cc` may be clang, or us.

use std::{
    env, fs,
    hash::Hash,
    os::unix::fs::MetadataExt,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};

use super::{Compiler, Family, Language};
use crate::{cache::Cache, process};

/// Set while a probe runs, so that we notice being probed through any link, copy or script.
const PROBE_VARIABLE: &str = "DEADHEAT_PROBING";

/// The predefined macros that tell compilers and their targets apart.
const TELLING_MACROS: [&str; 4] = ["__clang_major__", "__GNUC__", "__x86_64__", "__linux__"];

pub fn refuse_if_probed() -> Result<()> {
    let probed = env::var_os(PROBE_VARIABLE).is_some();
    ensure!(!probed, "it leads back to Deadheat");
    Ok(())
}

/// Changes when the file at `path` is replaced.
pub fn identity(path: &Path) -> Result<impl Hash> {
    let file = fs::metadata(path)?;
    Ok((
        path,
        file.ino(),
        file.len(),
        file.mtime(),
        file.mtime_nsec(),
    ))
}

pub fn identify(path: &Path, language: Language, cache: &Cache) -> Result<Compiler> {
    let record = cache.path_for("compiler", identity(path)?);
    let macros = match fs::read_to_string(&record) {
        Ok(macros) if !macros.is_empty() => macros,
        _ => {
            let macros = telling_macros(path)?;
            cache.write(&record, macros.as_bytes())?;
            macros
        }
    };
    let [clang, gcc, x86_64, linux] = TELLING_MACROS.map(|name| {
        let mut values = macros.lines().filter_map(|line| line.strip_prefix(name));
        values.next()?.trim().parse::<u32>().ok()
    });
    let (family, major_version) = match (clang, gcc) {
        (Some(version), _) => (Family::Clang, version),
        (None, Some(version)) => (Family::Gcc, version),
        (None, None) => bail!("it is neither clang nor GCC"),
    };
    ensure!(
        x86_64.and(linux).is_some(),
        "it does not build for x86-64 Linux"
    );
    Ok(Compiler {
        path: path.into(),
        language,
        family,
        major_version,
    })
}

fn telling_macros(path: &Path) -> Result<String> {
    let mut command = Command::new(path);
    command
        .args(["-dM", "-E", "-x", "c", "/dev/null"])
        .env(PROBE_VARIABLE, "1")
        .stdin(Stdio::null());
    let output = command
        .output()
        .with_context(|| process::cannot_run(&command))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        match complaint.lines().next() {
            Some(line) => bail!("{}", line.trim_start_matches("deadheat: error: ")),
            None => bail!("it fails on an empty file ({})", output.status),
        }
    }
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '))
        .filter(|(name, _)| TELLING_MACROS.contains(name))
        .flat_map(|(name, value)| [name, " ", value, "\n"])
        .collect())
}
