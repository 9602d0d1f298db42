//! Paths, as debug info gives them.

use alloc::{format, string::String, vec::Vec};

use crate::os::files;

const SYSTEM_FOLDERS: &[&str] = &[
    "/lib/",
    "/lib64/",
    "/usr/include/",
    "/usr/lib/",
    "/usr/lib64/",
    "/usr/local/include/",
    "/usr/local/lib/",
];
/// These mark a toolchain's own headers, wherever it is installed.
const TOOLCHAIN_FOLDERS: &[&str] = &["/include/c++/", "/lib/gcc/", "/lib/clang/", "/lib/rustlib/"];

pub fn is_system(path: &str) -> bool {
    SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder))
        || TOOLCHAIN_FOLDERS.iter().any(|folder| path.contains(folder))
}

pub fn join(folder: &str, path: &str) -> String {
    if path.starts_with('/') || folder.is_empty() {
        path.into()
    } else {
        format!("{folder}/{path}")
    }
}

/// The folder, and the last name.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or((".", path))
}

/// Takes out `.` and `..`, unless a symbolic link makes that name another place.
pub fn tidy(path: &str) -> String {
    let mut names: Vec<&str> = Vec::new();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." if names.last().is_some_and(|&last| last != "..") => drop(names.pop()),
            _ => names.push(name),
        }
    }
    let root = if path.starts_with('/') { "/" } else { "" };
    let tidy = format!("{root}{}", names.join("/"));
    if tidy != path && !files::exists(&tidy) && files::exists(path) {
        path.into()
    } else {
        tidy
    }
}

#[cfg(test)]
mod tests {
    use super::tidy;

    #[test]
    fn dots_go() {
        assert_eq!(tidy("/nowhere/build/../src/.//a.c"), "/nowhere/src/a.c");
        assert_eq!(tidy("./../../a.c"), "../../a.c");
    }
}
