//! Finding, starting and becoming other programs.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs::File,
    io::{self, Write},
    os::{
        fd::{AsRawFd, IntoRawFd},
        unix::process::{CommandExt, ExitStatusExt},
    },
    path::{Path, PathBuf},
    process::{Command, ExitCode, ExitStatus},
};

use anyhow::{Context, Result, anyhow};
use nix::{
    sys::{
        memfd::{MFdFlags, memfd_create},
        signal::{Signal, raise},
    },
    unistd::{AccessFlags, access},
};

/// Prints a line of ours on standard error. Control characters, as in a file's name, stay text.
pub fn say(message: &str) {
    let mut line = String::from("deadheat: ");
    for character in message.chars() {
        match character.is_control() {
            true => line.extend(character.escape_default()),
            false => line.push(character),
        }
    }
    line.push('\n');
    // With standard error closed there is nobody to tell.
    let _ = io::stderr().write_all(line.as_bytes());
}

pub fn search_path() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
    // An empty entry means the current folder.
    let folders = env::split_paths(&path).map(|folder| Path::new(".").join(folder));
    folders.collect()
}

/// The executables that `name` could mean to a shell, best first.
pub fn find_all(name: &OsStr) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = match name.as_encoded_bytes().contains(&b'/') {
        true => vec![name.into()],
        false => search_path()
            .iter()
            .map(|folder| folder.join(name))
            .collect(),
    };
    paths.into_iter().filter(|path| is_executable(path))
}

pub fn is_executable(path: &Path) -> bool {
    path.is_file() && access(path, AccessFlags::X_OK).is_ok()
}

/// Replaces this process, so that signals and the status need no passing on. Returns on failure.
pub fn become_program(command: &mut Command) -> anyhow::Error {
    anyhow!(command.exec()).context(cannot_run(command))
}

pub fn run(command: &mut Command) -> Result<ExitStatus> {
    command.status().with_context(|| cannot_run(command))
}

pub fn cannot_run(command: &Command) -> String {
    format!("cannot run {}", command.get_program().display())
}

/// Ends as a child did: by the same signal, or with the same status.
pub fn end_like(status: ExitStatus) -> ExitCode {
    if let Some(signal) = status
        .signal()
        .and_then(|number| Signal::try_from(number).ok())
    {
        // If the signal is ignored or blocked here, the shell's convention below remains.
        let _ = raise(signal);
    }
    let code = status.code().or(status.signal().map(|number| 128 + number));
    ExitCode::from(code.unwrap_or(1) as u8)
}

/// The value of `LD_PRELOAD` that adds `library` to those of the user.
pub fn preloading(library: PathBuf) -> OsString {
    let libraries = env::var_os("LD_PRELOAD")
        .into_iter()
        .chain([library.into()]);
    Vec::from_iter(libraries).join(":".as_ref())
}

/// A path at which this process and its children read `bytes`, with nothing to clean up.
pub fn inherited_file(bytes: &[u8]) -> Result<PathBuf> {
    let create = || -> io::Result<File> {
        let mut file = File::from(memfd_create("deadheat", MFdFlags::empty())?);
        file.write_all(bytes)?;
        Ok(file)
    };
    let file = create().context("cannot make a file in memory")?;
    Ok(descriptor_path(&file.into_raw_fd()))
}

/// Like [`inherited_file`], also for descendants that close it, as long as this process lives.
pub fn file_for_descendants(bytes: &[u8]) -> Result<PathBuf> {
    let path = inherited_file(bytes)?;
    Ok(Path::new("/proc/self")
        .canonicalize()?
        .join(path.strip_prefix("/proc/self")?))
}

pub fn descriptor_path(file: &impl AsRawFd) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}
