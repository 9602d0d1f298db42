//! Runs programs that have no runtime of their own, by preloading ours.
#![allow(unsafe_code)]

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    os::unix::process::CommandExt,
    path::Path,
    process::{Command, ExitStatus},
};

use anyhow::{Context, Result};
use deadheat_options::witness;
use nix::{
    libc::SI_KERNEL,
    sys::{
        prctl::set_pdeathsig,
        signal::{SigHandler, SigSet, SigmaskHow, Signal, kill, signal},
        signalfd::{SfdFlags, SignalFd},
    },
    unistd::Pid,
};
use tempfile::TempDir;

use crate::{cache::Cache, payload, process::cannot_run};

/// The signals that somebody may send us, and mean for the program.
const PASSED_ON: [Signal; 8] = [
    Signal::SIGHUP,
    Signal::SIGINT,
    Signal::SIGQUIT,
    Signal::SIGABRT,
    Signal::SIGUSR1,
    Signal::SIGUSR2,
    Signal::SIGALRM,
    Signal::SIGTERM,
];

/// The value of `LD_PRELOAD`. The runtime comes first, so that it stands before any allocator.
pub fn preloads(cache: &Cache, translates: bool) -> Result<OsString> {
    let files = [&payload::SHARED_RUNTIME]
        .into_iter()
        .chain(&payload::LIBTSAN)
        .chain(translates.then_some(&payload::TRANSLATOR));
    let mut paths = files
        .map(|file| Ok(cache.preloadable(file)?.into()))
        .collect::<Result<Vec<OsString>>>()?;
    paths.extend(env::var_os("LD_PRELOAD").filter(|others| !others.is_empty()));
    Ok(paths.join(":".as_ref()))
}

/// What became of a program and of the processes that it started.
pub struct Testimony {
    pub status: ExitStatus,
    pub loaded_checked_code: bool,
    pub found: bool,
    /// Of the findings that made a process fail.
    pub reports: Vec<u8>,
}

/// Runs `command` as a child, since only at its end do we know whether anything was checked.
pub fn watch(command: &mut Command) -> Result<Testimony> {
    let awaited = SigSet::from_iter(PASSED_ON) | Signal::SIGCHLD;
    let usual_mask = awaited.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let signals = SignalFd::with_flags(&awaited, SfdFlags::SFD_CLOEXEC)?;
    // SAFETY: this sets no handler. Were the signal ignored, the child's status would be lost.
    let usual_action = unsafe { signal(Signal::SIGCHLD, SigHandler::SigDfl) }?;
    let folder = TempDir::with_prefix("deadheat-").context("cannot make a temporary folder")?;
    command.env(witness::VARIABLE, folder.path());
    // SAFETY: all three calls are async-signal-safe, and the action is one that we inherited.
    unsafe {
        command.pre_exec(move || {
            set_pdeathsig(Signal::SIGKILL)?;
            signal(Signal::SIGCHLD, usual_action)?;
            Ok(usual_mask.thread_set_mask()?)
        })
    };
    let mut child = command.spawn().with_context(|| cannot_run(command))?;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        // What a terminal sends reaches the child by itself.
        if let Some(info) = signals.read_signal()?
            && let Ok(signal) = Signal::try_from(info.ssi_signo.cast_signed())
            && signal != Signal::SIGCHLD
            && info.ssi_code != SI_KERNEL
        {
            kill(Pid::from_raw(child.id().cast_signed()), signal)?;
        }
    };
    let [loaded_checked_code, found] =
        [witness::CHECKED, witness::FOUND].map(|fact| was_witnessed(folder.path(), fact));
    let reports = fs::read(folder.path().join(witness::REPORTS)).unwrap_or_default();
    drop(folder);
    usual_mask.thread_set_mask()?;
    Ok(Testimony {
        status,
        loaded_checked_code,
        found,
        reports,
    })
}

/// Also tells the `deadheat run` that we ourselves may be running under.
fn was_witnessed(folder: &Path, fact: &str) -> bool {
    let holds = folder.join(fact).exists();
    if let Some(outer) = env::var_os(witness::VARIABLE).filter(|_| holds) {
        // It may know already, or be gone.
        let _ = File::create_new(Path::new(&outer).join(fact));
    }
    holds
}
