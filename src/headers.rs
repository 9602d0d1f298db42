//! The C and C++ headers that travel inside the command.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};

use crate::cache::Cache;

#[derive(Hash)]
pub struct Header {
    name: &'static str,
    pub text: &'static str,
}

macro_rules! header {
    ($name:literal) => {
        Header {
            name: $name,
            text: include_str!(concat!("../include/", $name)),
        }
    };
}

pub static ANNOTATIONS: Header = header!("deadheat/annotations.h");

static ALL: [&Header; 4] = [
    &ANNOTATIONS,
    &header!("sanitizer/common_interface_defs.h"),
    &header!("sanitizer/tsan_interface.h"),
    &header!("sanitizer/tsan_interface_atomic.h"),
];

/// The folder for a compiler to search. Whatever is missing from it is written now.
pub fn unpack(cache: &Cache) -> Result<PathBuf> {
    let root = cache.path_for("include", ALL);
    for Header { name, text } in ALL {
        let path = root.join(name);
        if !fs::metadata(&path).is_ok_and(|found| found.len() == text.len() as u64) {
            let folder = path.parent().unwrap_or(&root);
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
            cache.write(&path, text.as_bytes())?;
        }
    }
    Ok(root)
}
