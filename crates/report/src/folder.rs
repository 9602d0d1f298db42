//! The folder of `findings=DIR`, which gets a JSON Lines file for each process with a finding.

use alloc::{format, string::String, vec::Vec};

use deadheat_findings::{Escaped, Finding, file_name};
use rustix::fd::AsFd;
use rustix::fs::OFlags;
use rustix::io::Errno;

use crate::files::{self, Cause};
use crate::{Error, output, program::Program};

/// Leaves room for the pid and the extension within the limit on a file's name.
const MAX_PROGRAM_NAME: usize = 48;

/// An absolute path, with a slash at its end.
pub struct Folder(Vec<u8>);

impl Folder {
    pub fn create(path: &str) -> Result<Self, Error> {
        let created = files::absolute(&format!("{path}/"))
            .and_then(|folder| files::try_creating(&folder).map(|()| Self(folder)));
        created.map_err(|cause| error(path, cause))
    }

    pub fn append(&self, writer: &dyn Program, finding: &Finding) -> Result<(), Error> {
        let plain = |c: char| {
            if c.is_alphanumeric() || c == '-' {
                c
            } else {
                '_'
            }
        };
        let program = file_name(&finding.process.program).chars();
        let program: String = program.take(MAX_PROGRAM_NAME).map(plain).collect();
        let name = format!("{program}-{}.jsonl", finding.process.pid);
        files::open_to_append(&[&self.0, name.as_bytes()].concat(), OFlags::empty())
            .and_then(|file| output::write_all(writer, file.as_fd(), &finding.to_json_line()))
            .map_err(|cause| error(&String::from_utf8_lossy(&self.0), cause))
    }
}

fn error(folder: &str, cause: Errno) -> Error {
    let (folder, cause) = (Escaped(folder.trim_end_matches('/')), Cause(cause));
    Error(format!(
        "cannot write to the findings folder {folder}: {cause}"
    ))
}
