//! Runs one command in a process group of its own, and leaves nothing of that group behind.
#![allow(unsafe_code)]

use std::{
    io::{self, PipeReader, Read},
    os::{fd::AsFd, unix::process::CommandExt},
    process::{Child, Command, ExitStatus},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use nix::{
    poll::{PollFd, PollFlags, poll},
    sys::{
        prctl::set_pdeathsig,
        signal::{Signal, killpg},
    },
    unistd::Pid,
};

use super::input::{Feed, Input};
use crate::process::cannot_run;

const TICK_MILLISECONDS: u8 = 3;
/// From `SIGTERM`, on which the runtime checks the last accesses, to `SIGKILL`.
const TIME_TO_DIE: Duration = Duration::from_secs(1);
const TAIL_BYTES: usize = 4096;

pub struct Run<'a> {
    leader: Child,
    status: Option<ExitStatus>,
    feed: Feed<'a>,
    output: Option<PipeReader>,
    /// The end of what it has printed.
    pub tail: Vec<u8>,
}

impl<'a> Run<'a> {
    pub fn start(mut command: Command, input: &'a Input, shows_output: bool) -> Result<Self> {
        let (stdin, feed) = input.open().context("cannot make a pipe")?;
        command.stdin(stdin).process_group(0);
        let mut output = None;
        if !shows_output {
            let (reader, writer) = io::pipe().context("cannot make a pipe")?;
            command.stdout(writer.try_clone()?).stderr(writer);
            output = Some(reader);
        }
        // SAFETY: the call is async-signal-safe.
        unsafe { command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGKILL)?)) };
        Ok(Self {
            leader: command.spawn().with_context(|| cannot_run(&command))?,
            status: None,
            feed,
            output,
            tail: Vec::new(),
        })
    }

    /// The status of the command itself, unless `gives_up` says so first.
    pub fn wait(&mut self, gives_up: impl Fn() -> bool) -> Result<Option<ExitStatus>> {
        while self.status.is_none() && !gives_up() {
            self.attend()?;
        }
        Ok(self.status)
    }

    /// Waits for all of the group, unless `gives_up` says so first, and then stops what is left.
    pub fn finish(&mut self, gives_up: impl Fn() -> bool) -> Result<()> {
        while self.signal(None) && !gives_up() {
            self.attend()?;
        }
        let asked = Instant::now();
        let mut signal = Some(Signal::SIGTERM);
        while self.signal(signal.take()) && asked.elapsed() < TIME_TO_DIE {
            self.attend()?;
        }
        // A process that has left the group may go on writing.
        for _ in 0..16 {
            if !self.read_output(0) {
                break;
            }
        }
        Ok(())
    }

    /// False if the group has no process left.
    fn signal(&self, signal: Option<Signal>) -> bool {
        killpg(Pid::from_raw(self.leader.id().cast_signed()), signal).is_ok()
    }

    fn attend(&mut self) -> Result<()> {
        self.read_output(TICK_MILLISECONDS);
        self.status = self.leader.try_wait()?;
        Ok(())
    }

    /// Feeds the input, and waits for output or for room for more input. True if there was output.
    fn read_output(&mut self, milliseconds: u8) -> bool {
        let input = (self.feed.advance()).map(|pipe| PollFd::new(pipe, PollFlags::POLLOUT));
        let output =
            (self.output.as_ref()).map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN));
        let mut pipes: Vec<_> = output.into_iter().chain(input).collect();
        let is_ready = poll(&mut pipes, milliseconds).is_ok()
            && pipes.first().and_then(PollFd::any) == Some(true);
        let Some(output) = self.output.as_mut().filter(|_| is_ready) else {
            return false;
        };
        let mut chunk = [0; 64 << 10];
        match output.read(&mut chunk) {
            Ok(length @ 1..) => self.tail.extend(&chunk[..length]),
            _ => self.output = None,
        }
        self.tail
            .drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        true
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        self.signal(Some(Signal::SIGKILL));
        // The leader may have moved to another group. Both fail only if it is gone.
        let _ = self.leader.kill();
        let _ = self.leader.wait();
    }
}
