//! What is known of the frames of a Rust program.

use crate::stack::{Frame, Stack};

/// How the standard library's functions start, and those that the compiler makes.
const STANDARD_NAMES: [&str; 5] = ["core::", "alloc::", "test::", "__rustc::", "__rust_"];
/// Under these, cargo keeps a folder for each registry or repository.
const DEPENDENCY_FOLDERS: [&str; 2] = ["/registry/src/", "/git/checkouts/"];

/// Rust's own backtraces end at this function, which calls `main`, a test or a thread's closure.
const OUTERMOST: &str = "::__rust_begin_short_backtrace";

impl Frame {
    pub fn is_rust_standard_library(&self) -> bool {
        match (&self.location, &self.function) {
            (Some(location), _) => standard_path(&location.file).is_some(),
            (None, Some(name)) => {
                let name = name.trim_start_matches('<');
                STANDARD_NAMES.iter().any(|start| name.starts_with(start))
            }
            (None, None) => false,
        }
    }

    /// Whether it is in the standard library, or in a crate that cargo has fetched.
    pub fn is_rust_library(&self) -> bool {
        let file = self.location.as_ref().map(|location| &location.file);
        self.is_rust_standard_library() || file.is_some_and(|file| dependency_path(file).is_some())
    }
}

impl Stack {
    /// Whether the innermost frame is in Rust.
    pub fn is_rust(&self) -> bool {
        self.is_in(".rs")
    }

    pub fn is_go(&self) -> bool {
        self.is_in(".go")
    }

    fn is_in(&self, extension: &str) -> bool {
        let location = self.frames.iter().find_map(|frame| frame.location.as_ref());
        location.is_some_and(|location| location.file.ends_with(extension))
    }

    /// Takes off the outer frames that start the program, a test or a thread.
    pub fn drop_rust_start_up(&mut self) {
        let is_outermost = |frame: &Frame| {
            frame
                .function
                .as_ref()
                .is_some_and(|it| it.contains(OUTERMOST))
        };
        let Some(outermost) = self.frames.iter().position(is_outermost) else {
            return;
        };
        let called = &self.frames[..outermost];
        let last = called.iter().rposition(|it| !it.is_rust_standard_library());
        self.frames.truncate(last.unwrap_or(outermost) + 1);
        self.truncated = false;
    }
}

/// The path of a library's source, from the folder of the library or the crate on.
pub fn short_path(path: &str) -> Option<&str> {
    standard_path(path).or_else(|| dependency_path(path))
}

fn standard_path(path: &str) -> Option<&str> {
    let after_commit = || Some(path.strip_prefix("/rustc/")?.split_once('/')?.1);
    let where_installed = || Some(path.split_once("/lib/rustlib/src/rust/")?.1);
    let of_a_crate_inside = || path.strip_prefix("/rust/deps/");
    (after_commit().or_else(where_installed)).or_else(of_a_crate_inside)
}

fn dependency_path(path: &str) -> Option<&str> {
    let (_, rest) = DEPENDENCY_FOLDERS
        .iter()
        .find_map(|it| path.split_once(it))?;
    // Such a folder's name ends in a hash, which tells it from one of the user's.
    let (origin, rest) = rest.split_once('/')?;
    let (_, hash) = origin.rsplit_once('-')?;
    (hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(rest)
}

#[cfg(test)]
mod tests {
    use super::short_path;

    #[test]
    fn only_the_paths_of_libraries_are_shortened() {
        for (path, short) in [
            ("/rustc/5980/library/core/a.rs", Some("library/core/a.rs")),
            ("/rust/deps/hashbrown-1/a.rs", Some("hashbrown-1/a.rs")),
            ("/t/lib/rustlib/src/rust/library/a.rs", Some("library/a.rs")),
            (
                "/c/registry/src/r-0123456789abcdef/x-1/a.rs",
                Some("x-1/a.rs"),
            ),
            ("/work/registry/src/name-table/a.rs", None),
            ("/work/src/main.rs", None),
        ] {
            assert_eq!(short_path(path), short, "{path}");
        }
    }
}
