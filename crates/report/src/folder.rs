//! The folder of `findings=DIR`, which gets a JSON Lines file for each process with a finding.

use alloc::{format, string::String, vec::Vec};

use deadheat_findings::{Escaped, Finding, Process, Rank, file_name};
use rustix::fd::AsFd;
use rustix::fs::OFlags;
use rustix::io::Errno;

use crate::files::{self, Cause};
use crate::{Error, output, program::Program};

/// Of the program and of the host, so that the whole stays within the limit on a file's name.
const MAX_NAME_BYTES: usize = 48;

/// An absolute path, with a slash at its end.
pub struct Folder(Vec<u8>);

impl Folder {
    pub fn create(path: &str) -> Result<Self, Error> {
        let created = files::absolute(&format!("{path}/"))
            .and_then(|folder| files::try_creating(&folder).map(|()| Self(folder)));
        created.map_err(|cause| error(path, cause))
    }

    pub fn append(&self, writer: &dyn Program, finding: &Finding) -> Result<(), Error> {
        let name = name_for(&finding.process);
        files::open_to_append(&[&self.0, name.as_bytes()].concat(), OFlags::empty())
            .and_then(|file| output::write_all(writer, file.as_fd(), &finding.to_json_line()))
            .map_err(|cause| error(&String::from_utf8_lossy(&self.0), cause))
    }
}

/// Hosts that share a folder can give out the same pid.
fn name_for(Process { pid, program, job }: &Process) -> String {
    let program = plain(file_name(program));
    match job {
        Some(Rank { rank, host }) => format!("{program}-{}-rank{rank}-{pid}.jsonl", plain(host)),
        None => format!("{program}-{pid}.jsonl"),
    }
}

fn plain(name: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || c == '-';
    let start = &name[..name.floor_char_boundary(MAX_NAME_BYTES)];
    start.replace(|c| !is_plain(c), "_")
}

fn error(folder: &str, cause: Errno) -> Error {
    let (folder, cause) = (Escaped(folder.trim_end_matches('/')), Cause(cause));
    Error(format!(
        "cannot write to the findings folder {folder}: {cause}"
    ))
}
