//! The user's files of options and suppressions, and the folders that reports go to.

use alloc::{format, string::String, vec::Vec};
use core::fmt;

use deadheat_findings::{Escaped, decode};
use deadheat_options::Unreadable;
use rustix::buffer::spare_capacity;
use rustix::fd::OwnedFd;
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{self, Errno};
use rustix::process::getcwd;

const MAX_MEBIBYTES: usize = 4;
const MAX_BYTES: usize = MAX_MEBIBYTES << 20;

/// `what` says what the file is for.
pub fn read_text(what: &str, path: &str) -> Result<String, Unreadable> {
    let unreadable = |is_missing, why: &dyn fmt::Display| Unreadable {
        is_missing,
        message: format!("cannot read the {what} {}: {why}", Escaped(path)),
    };
    match read(path) {
        Ok(bytes) => Ok(decode(&bytes).into_owned()),
        Err(Errno::FBIG) => Err(unreadable(
            false,
            &format_args!("it is over the limit of {MAX_MEBIBYTES} MiB"),
        )),
        Err(cause) => Err(unreadable(cause == Errno::NOENT, &Cause(cause))),
    }
}

/// A pipe will do, as from a shell's `<(...)`. One with no writer is empty.
fn read(path: &str) -> io::Result<Vec<u8>> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    let file = fs::open(path, flags, Mode::empty())?;
    if fs::fstat(&file)?.st_size > MAX_BYTES as i64 {
        return Err(Errno::FBIG);
    }
    fs::fcntl_setfl(&file, OFlags::empty())?;
    let mut bytes = Vec::new();
    while bytes.len() <= MAX_BYTES {
        bytes.reserve(4096);
        if io::retry_on_intr(|| io::read(&file, spare_capacity(&mut bytes)))? == 0 {
            return Ok(bytes);
        }
    }
    Err(Errno::FBIG)
}

/// Since the program may change its working folder.
pub fn absolute(path: &str) -> io::Result<Vec<u8>> {
    if path.starts_with('/') {
        return Ok(path.into());
    }
    Ok([getcwd(Vec::new())?.as_bytes(), b"/", path.as_bytes()].concat())
}

/// Makes the folder whenever it is missing: a test's clean-up may have removed it.
pub fn open_to_append(path: &[u8], more_flags: OFlags) -> io::Result<OwnedFd> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND | OFlags::CLOEXEC | more_flags;
    let open = || fs::open(path, flags | OFlags::NOFOLLOW, Mode::from_raw_mode(0o666));
    match open() {
        Err(Errno::NOENT) => make_parents(path).and_then(|()| open()),
        result => result,
    }
}

/// Only a trial tells the truth on a read-only or foreign file system, and for root.
pub fn try_creating(prefix: &[u8]) -> io::Result<()> {
    let suffix = format!(".trial-{}", crate::pid());
    let path = [prefix, suffix.as_bytes()].concat();
    open_to_append(&path, OFlags::empty())?;
    let _ = fs::unlink(path);
    Ok(())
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

/// An error in words. `strerror` may allocate, and load a translation.
pub struct Cause(pub Errno);

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Errno::ACCESS | Errno::PERM => "permission denied",
            Errno::NOTDIR => "it, or a part of its path, is not a directory",
            Errno::ISDIR => "it is a directory",
            Errno::NOENT => "it does not exist",
            Errno::ROFS => "the file system is read-only",
            Errno::NOSPC | Errno::DQUOT => "no space is left",
            Errno::FBIG => "the limit on file size is reached",
            Errno::MFILE | Errno::NFILE => "too many files are open",
            Errno::NAMETOOLONG => "the path is too long",
            Errno::LOOP => "a symbolic link is in the way",
            Errno::BADF => "it is not open for writing",
            other => return write!(f, "system error {}", other.raw_os_error()),
        })
    }
}
