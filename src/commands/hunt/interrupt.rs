//! Turns Ctrl-C and its kin into a request to wind up.
#![allow(unsafe_code)]

use std::{
    ffi::c_int,
    sync::atomic::{AtomicI32, Ordering::Relaxed},
};

use anyhow::Result;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

use crate::scratch::ENDING_SIGNALS;

static CAUGHT: AtomicI32 = AtomicI32::new(0);

extern "C" fn note(signal: c_int) {
    CAUGHT.store(signal, Relaxed);
}

pub fn catch() -> Result<()> {
    let set = |signal, handler| {
        let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty());
        // SAFETY: our one handler only stores to an atomic.
        unsafe { sigaction(signal, &action) }
    };
    // Were it ignored, the statuses of the runs would be lost.
    set(Signal::SIGCHLD, SigHandler::SigDfl)?;
    for signal in ENDING_SIGNALS {
        let former = set(signal, SigHandler::Handler(note))?.handler();
        // As under `nohup`.
        if signal == Signal::SIGHUP && matches!(former, SigHandler::SigIgn) {
            set(signal, former)?;
        }
    }
    Ok(())
}

pub fn signal() -> Option<c_int> {
    Some(CAUGHT.load(Relaxed)).filter(|&signal| signal != 0)
}
