//! Where reports go: standard error, another descriptor, or a file for each process.

use alloc::{format, string::String, vec::Vec};
use core::mem;

use deadheat_findings::{Escaped, file_name, tsan::expand};
use deadheat_options::Options;
use rustix::fd::{AsFd, RawFd};
use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::termios::isatty;

use crate::files::{self, Cause};
use crate::output::{self, STANDARD_ERROR, STANDARD_OUTPUT};
use crate::{Error, pid, program::Program};

pub enum Log {
    Descriptor(RawFd),
    /// The file is opened for each report, so the program never sees a descriptor of ours.
    Files {
        prefix: Vec<u8>,
        suffix: String,
        /// The process that has emptied its file of an earlier run's reports.
        begun_by: u32,
    },
}

impl Log {
    /// `path` is as `log_path` takes it.
    pub fn new(
        path: Option<&str>,
        options: &Options,
        program: &dyn Program,
    ) -> Result<Self, Error> {
        let mut path = match path {
            None | Some("stderr") => return Ok(Self::Descriptor(STANDARD_ERROR)),
            Some("stdout") => return Ok(Self::Descriptor(STANDARD_OUTPUT)),
            Some(path) => expand(path, |letter| match letter {
                'p' => Some(format!("{}", pid())),
                'H' => program.variable("HOME"),
                't' => program.variable("TMPDIR"),
                _ => None,
            }),
        };
        if let Some(executable) = options.log_exe_name.then(|| program.path()).flatten() {
            path = format!("{path}.{}", file_name(&executable));
        }
        Ok(Self::Files {
            prefix: files::absolute(&path).map_err(|cause| error(&path, cause))?,
            suffix: options.log_suffix.clone().unwrap_or_default(),
            begun_by: 0,
        })
    }

    /// The file that this process would write.
    pub fn path(&self) -> Option<Vec<u8>> {
        match self {
            Self::Descriptor(_) => None,
            Self::Files { prefix, suffix, .. } => {
                Some([prefix, format!(".{}{suffix}", pid()).as_bytes()].concat())
            }
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Descriptor(number) if isatty(output::borrow(*number)))
    }

    /// Falls back on standard error. With that gone too, the exit status is all that we can give.
    pub fn write(&mut self, program: &dyn Program, text: &str) {
        let path = self.path().unwrap_or_default();
        let written = match self {
            Self::Descriptor(number) => output::write_all(program, output::borrow(*number), text)
                .map_err(|cause| error(&format!("on descriptor {number}"), cause)),
            Self::Files { begun_by, .. } => {
                let mut flags = OFlags::empty();
                flags.set(OFlags::TRUNC, mem::replace(begun_by, pid()) != pid());
                files::open_to_append(&path, flags)
                    .and_then(|file| output::write_all(program, file.as_fd(), text))
                    .map_err(|cause| error(&String::from_utf8_lossy(&path), cause))
            }
        };
        if let Err(error) = written
            && !matches!(self, Self::Descriptor(STANDARD_ERROR))
        {
            let text = format!("deadheat: {error}\n{text}");
            let _ = output::write_all(program, output::borrow(STANDARD_ERROR), &text);
        }
    }
}

fn error(log: &str, cause: Errno) -> Error {
    Error(format!(
        "cannot write the log {}: {}",
        Escaped(log),
        Cause(cause)
    ))
}
