//! The name `deadheat-c++`. Cargo cannot install a binary with a `+` in its name, so the first
//! run of any of our commands links that name to `deadheat-cxx`.

use std::{env, os::unix::fs::symlink, path::PathBuf};

pub const NAME: &str = "deadheat-c++";
pub const TARGET: &str = "deadheat-cxx";

/// Where the link belongs: beside this program.
pub fn path() -> Option<PathBuf> {
    Some(env::current_exe().ok()?.with_file_name(NAME))
}

pub fn ensure() {
    if let Some(link) = path()
        && !link.exists()
        && link.with_file_name(TARGET).exists()
    {
        // In a read-only folder `deadheat-cxx` still serves, and `doctor` says so.
        let _ = symlink(TARGET, link);
    }
}
