//! Gives each run the whole of the hunt's standard input.
//!
//! It is read only as fast as the runs take it, since it may be a pipe that never ends.

use std::{
    io::{self, IsTerminal, PipeWriter, Write},
    os::fd::{AsFd, BorrowedFd},
    process::Stdio,
    sync::{Mutex, PoisonError},
};

use nix::{
    errno::Errno,
    fcntl::{FcntlArg, OFlag, fcntl},
    poll::{PollFd, PollFlags, PollTimeout, poll},
    unistd,
};

const CHUNK: usize = 64 << 10;

#[derive(Default)]
pub struct Input(Mutex<Seen>);

#[derive(Default)]
struct Seen {
    bytes: Vec<u8>,
    has_ended: bool,
}

impl Seen {
    /// Never waits.
    fn read_more(&mut self) {
        let stdin = io::stdin();
        let mut readiness = [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)];
        if !self.has_ended && poll(&mut readiness, PollTimeout::ZERO) == Ok(1) {
            let mut chunk = [0; CHUNK];
            match unistd::read(&stdin, &mut chunk) {
                Err(Errno::EAGAIN | Errno::EINTR) => {}
                Ok(0) | Err(_) => self.has_ended = true,
                Ok(length) => self.bytes.extend(&chunk[..length]),
            }
        }
    }
}

impl Input {
    /// A run's standard input, and what fills it. Nobody can type the same thing to every run, so a
    /// terminal counts as empty.
    pub fn open(&self) -> io::Result<(Stdio, Feed<'_>)> {
        let (reader, writer) = io::pipe()?;
        fcntl(&writer, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let feed = Feed {
            input: self,
            pipe: (!io::stdin().is_terminal()).then_some(writer),
            given: 0,
        };
        Ok((reader.into(), feed))
    }
}

pub struct Feed<'a> {
    input: &'a Input,
    pipe: Option<PipeWriter>,
    given: usize,
}

impl Feed<'_> {
    /// Writes what there is and what fits. Gives the pipe if more may follow as soon as it has room.
    pub fn advance(&mut self) -> Option<BorrowedFd<'_>> {
        let pipe = self.pipe.as_mut()?;
        let mut seen = self.input.0.lock().unwrap_or_else(PoisonError::into_inner);
        if self.given == seen.bytes.len() {
            seen.read_more();
        }
        match &seen.bytes[self.given..] {
            [] if seen.has_ended => self.pipe = None,
            [] => return None,
            rest => match pipe.write(rest) {
                Ok(length) => self.given += length,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(_) => self.pipe = None,
            },
        }
        self.pipe.as_ref().map(AsFd::as_fd)
    }
}
