//! The folder of `findings=DIR`, which gets a JSON Lines file for each process with a finding.

use alloc::{format, string::String, vec::Vec};
use core::fmt;

use deadheat_findings::{Escaped, Finding};
use rustix::fd::{AsFd, OwnedFd};
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{self, Errno};
use rustix::process::{getcwd, getpid};

use crate::{output, program::Program};

/// Leaves room for the pid and the extension within the limit on a file's name.
const MAX_PROGRAM_NAME: usize = 48;

/// An absolute path, since the program may change its working folder.
#[derive(Clone)]
pub struct Folder(Vec<u8>);

#[derive(Debug)]
pub struct Error {
    folder: String,
    cause: Errno,
}

impl Folder {
    pub fn create(path: &str) -> Result<Self, Error> {
        let mut absolute = Vec::new();
        if !path.starts_with('/') {
            let working = getcwd(Vec::new()).map_err(|cause| Error {
                folder: path.into(),
                cause,
            })?;
            absolute = working.into_bytes();
            absolute.push(b'/');
        }
        absolute.extend(path.bytes());
        let folder = Self(absolute);
        // Only a trial tells the truth on a read-only or foreign file system, and for root.
        let trial = format!(".trial-{}", getpid().as_raw_nonzero());
        folder.open(&trial).map_err(|cause| folder.error(cause))?;
        let _ = fs::unlink(folder.path_of(&trial));
        Ok(folder)
    }

    pub fn append(&self, writer: &dyn Program, finding: &Finding) -> Result<(), Error> {
        let program = finding
            .process
            .program
            .rsplit('/')
            .next()
            .unwrap_or_default();
        let plain = |c: char| {
            if c.is_alphanumeric() || c == '-' {
                c
            } else {
                '_'
            }
        };
        let program: String = program.chars().take(MAX_PROGRAM_NAME).map(plain).collect();
        self.open(&format!("{program}-{}.jsonl", finding.process.pid))
            .and_then(|file| output::write_all(writer, file.as_fd(), &finding.to_json_line()))
            .map_err(|cause| self.error(cause))
    }

    /// Makes the folder whenever it is missing: a test's clean-up may have removed it.
    fn open(&self, name: &str) -> io::Result<OwnedFd> {
        let flags =
            OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND | OFlags::CLOEXEC | OFlags::NOFOLLOW;
        let path = self.path_of(name);
        let open = || fs::open(&path, flags, Mode::from_raw_mode(0o666));
        match open() {
            Err(Errno::NOENT) => make_parents(&path).and_then(|()| open()),
            result => result,
        }
    }

    fn path_of(&self, name: &str) -> Vec<u8> {
        [&self.0[..], b"/", name.as_bytes()].concat()
    }

    fn error(&self, cause: Errno) -> Error {
        Error {
            folder: String::from_utf8_lossy(&self.0).into_owned(),
            cause,
        }
    }
}

fn make_parents(path: &[u8]) -> io::Result<()> {
    for end in (1..path.len()).filter(|&end| path[end] == b'/') {
        match fs::mkdir(&path[..end], Mode::from_raw_mode(0o777)) {
            Ok(()) | Err(Errno::EXIST) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "cannot write to the findings folder {}: ",
            Escaped(&self.folder)
        )?;
        // `strerror` may allocate, and load a translation.
        f.write_str(match self.cause {
            Errno::ACCESS | Errno::PERM => "permission denied",
            Errno::NOTDIR => "it, or a part of its path, is not a directory",
            Errno::NOENT => "it does not exist and cannot be made",
            Errno::ROFS => "the file system is read-only",
            Errno::NOSPC | Errno::DQUOT => "no space is left",
            Errno::FBIG => "the limit on file size is reached",
            Errno::MFILE | Errno::NFILE => "too many files are open",
            Errno::NAMETOOLONG => "the path is too long",
            Errno::LOOP => "a symbolic link is in the way",
            other => return write!(f, "system error {}", other.raw_os_error()),
        })
    }
}
