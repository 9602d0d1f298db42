//! A fresh folder in which shell commands find the `deadheat` under test.

use std::{
    env, fmt, fs,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::Once,
};

use tempfile::TempDir;

/// Only ends a hang. No test depends on how fast anything is.
const SECONDS_UNTIL_HUNG: &str = "900";

/// The exit status of a run with a finding.
pub const FOUND: i32 = 66;

/// A real compiler and a path through Deadheat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Toolchain {
    pub name: &'static str,
    pub compiler: &'static str,
    pub path: &'static str,
}

const fn toolchain(name: &'static str, compiler: &'static str, path: &'static str) -> Toolchain {
    Toolchain {
        name,
        compiler,
        path,
    }
}

pub const CLANG_22: Toolchain = toolchain("clang-22", "clang-22", "tuned");
pub const CLANG_16: Toolchain = toolchain("clang-16", "clang-16", "tuned");
pub const PORTABLE_CLANG: Toolchain = toolchain("portable-clang", "clang-22", "portable");
pub const GCC: Toolchain = toolchain("gcc", "gcc", "portable");
/// It links with `cc`, whatever the C compiler is.
pub const RUSTC: Toolchain = toolchain("rustc", "gcc", "portable");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub struct Sandbox {
    pub toolchain: Toolchain,
    folder: TempDir,
}

impl Sandbox {
    pub fn new(toolchain: Toolchain) -> Self {
        let folder = TempDir::with_prefix("deadheat-test-").unwrap();
        Self { toolchain, folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Has the standard library checked, which says so on standard error the first time.
    pub fn prepare_rust(&self) {
        static PREPARED: Once = Once::new();
        PREPARED.call_once(|| {
            self.sh("echo 'fn main() {}' >empty.rs; deadheat run empty.rs")
                .exits(0);
        });
    }

    /// Runs `script` with `sh -e`. `$REPO` is the repository, and `$DEADHEAT_CC` the real compiler.
    pub fn sh(&self, script: &str) -> Outcome {
        let commands = Path::new(env!("CARGO_BIN_EXE_deadheat")).parent().unwrap();
        let path = env::var_os("PATH").unwrap();
        let path = [commands.into()].into_iter().chain(env::split_paths(&path));
        let mut shell = Command::new("timeout");
        for name in [
            "DEADHEAT_OPTIONS",
            "TSAN_OPTIONS",
            "MAKEFLAGS",
            "CFLAGS",
            "CXXFLAGS",
            "LDFLAGS",
            "RUSTFLAGS",
            "CARGO_TARGET_DIR",
            "CARGO_TERM_COLOR",
        ] {
            shell.env_remove(name);
        }
        let output = shell
            .args(["--kill-after=5", SECONDS_UNTIL_HUNG, "sh", "-ec", script])
            .current_dir(self.folder.path())
            .env("PATH", env::join_paths(path).unwrap())
            .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
            .env("LC_ALL", "C")
            .env("REPO", repository())
            .env("DEADHEAT_CC", self.toolchain.compiler)
            .env("DEADHEAT_PATH", self.toolchain.path)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let by_signal = output.status.signal().map(|signal| -signal);
        Outcome {
            script: script.into(),
            status: output.status.code().or(by_signal).unwrap(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

/// What a script did. Each check panics with all of it.
#[must_use]
pub struct Outcome {
    script: String,
    /// Negative for death by a signal.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn require(&self, holds: bool, expectation: impl fmt::Display) -> &Self {
        let Self {
            script,
            status,
            stdout,
            stderr,
        } = self;
        assert!(
            holds,
            "expected {expectation}\n$ {script}\nstatus {status}\n-- stdout\n{stdout}-- stderr\n{stderr}"
        );
        self
    }

    pub fn exits(&self, status: i32) -> &Self {
        self.require(self.status == status, format_args!("status {status}"))
    }

    /// Success, with nothing on standard error.
    pub fn is_silent(&self) -> &Self {
        self.exits(0)
            .require(self.stderr.is_empty(), "nothing on stderr")
    }

    pub fn prints(&self, text: &str) -> &Self {
        self.require(
            self.stdout.contains(text),
            format_args!("{text:?} on stdout"),
        )
    }

    pub fn says(&self, text: &str) -> &Self {
        self.require(
            self.stderr.contains(text),
            format_args!("{text:?} on stderr"),
        )
    }

    pub fn never_says(&self, text: &str) -> &Self {
        self.require(
            !self.stderr.contains(text),
            format_args!("no {text:?} on stderr"),
        )
    }

    /// Standard error has `place`, such as `a.c:7`, with no further digit.
    pub fn names(&self, place: &str) -> &Self {
        let mut after = self.stderr.split(place).skip(1);
        let named = after.any(|rest| !rest.starts_with(|next: char| next.is_ascii_digit()));
        self.require(named, format_args!("{place} on stderr"))
    }
}
