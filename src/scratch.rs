//! A temporary folder that is removed even when the user interrupts us.

#![allow(unsafe_code)]

use std::{os::unix::process::CommandExt, path::Path, process::Command};

use anyhow::{Context, Result};
use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use tempfile::TempDir;

pub const ENDING_SIGNALS: [Signal; 4] = [
    Signal::SIGHUP,
    Signal::SIGINT,
    Signal::SIGQUIT,
    Signal::SIGTERM,
];

/// While one lives, signals that would end this process wait.
pub struct Scratch {
    // Dropped in this order: the folder goes before a waiting signal arrives.
    folder: TempDir,
    usual_mask: MaskGuard,
}

struct MaskGuard(SigSet);

impl Drop for MaskGuard {
    fn drop(&mut self) {
        // Setting a mask fails only for an invalid `how`.
        let _ = self.0.thread_set_mask();
    }
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let ending = SigSet::from_iter(ENDING_SIGNALS);
        let usual_mask = MaskGuard(ending.thread_swap_mask(SigmaskHow::SIG_BLOCK)?);
        let folder = TempDir::with_prefix("deadheat-").context("cannot make a temporary folder")?;
        Ok(Self { folder, usual_mask })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Makes `command` keep its temporary files here, and take signals as usual.
    pub fn adopt(&self, command: &mut Command) {
        let mask = self.usual_mask.0;
        command.env("TMPDIR", self.path());
        // SAFETY: the closure only calls `pthread_sigmask`, which is async-signal-safe.
        unsafe { command.pre_exec(move || Ok(mask.thread_set_mask()?)) };
    }
}
