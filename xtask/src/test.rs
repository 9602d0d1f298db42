//! `cargo xtask test`: every linter and every test.

use std::{env, fs, path::Path, process::Command, thread, time::Instant};

use anyhow::{Context, Result, ensure};

use crate::packages;

const PACKAGES: &[&str] = &[
    "autoconf",
    "automake",
    "chromium",
    "clang-16",
    "clang-22",
    "clang-tidy-22",
    "cmake",
    "g++",
    "gfortran",
    "git",
    "golang-go",
    "libc++-22-dev",
    "libc++abi-22-dev",
    "libclang-rt-22-dev",
    "libglib2.0-dev",
    "libgoogle-perftools-dev",
    "libjemalloc-dev",
    "libleveldb-dev",
    "libomp-22-dev",
    "libopenmpi-dev",
    "libsqlite3-dev",
    "libtool",
    "libzstd-dev",
    "lld-22",
    "llvm-22",
    "make",
    "pbzip2",
    "pigz",
    "pkg-config",
    "python3-dev",
    "shellcheck",
    "xz-utils",
    "zstd",
];

/// Of the libraries that test programs use, where Debian puts them.
const LIBRARY_HEADERS: [&str; 4] = [
    "/usr/include/glib-2.0",
    "/usr/include/python3.11",
    "/usr/lib/x86_64-linux-gnu/glib-2.0/include",
    "/usr/lib/x86_64-linux-gnu/openmpi/include",
];

/// A deep analysis spends most of its time inside the standard library.
const CXX_FLAGS: &str = "-std=gnu++20 -Xclang -analyzer-config -Xclang mode=shallow";

/// Runs every step, even after one has failed, and then names those that did.
pub fn run() -> Result<()> {
    env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    packages::install_missing(PACKAGES)?;
    packages::install_nextest()?;
    // Node from elsewhere serves as well, and conflicts with Debian's.
    if npm("--version").output().is_err() {
        packages::install_missing(&["npm"])?;
    }
    packages::install_current_go()?;
    let files = project_files()?;
    let mut shellcheck = Command::new("shellcheck");
    shellcheck.args(files.iter().filter(|file| is_shell_script(file)));
    let mut fortitude = Command::new(packages::install_fortitude()?);
    fortitude.args(["check", "--quiet", "tests"]);
    let linters = [
        ("Fortitude", fortitude),
        ("rustfmt", cargo("fmt --all --check")),
        ("rustfmt on test programs", rustfmt(&files)),
        ("shellcheck", shellcheck),
        ("npm ci", npm("ci --no-audit --no-fund --ignore-scripts")),
        ("tsc and Biome", npm("run lint")),
        ("gofmt and go vet", go_linters()),
        ("clang-tidy on C", clang_tidy(&files, &[".c"], "-std=gnu17")),
        (
            "clang-tidy on C++",
            clang_tidy(&files, &[".cc", ".cpp"], CXX_FLAGS),
        ),
    ];
    let builds = [
        (
            "clippy",
            cargo("clippy --locked --workspace --all-targets -- -D warnings"),
        ),
        (
            "clippy on the Rust workloads",
            cargo(
                "clippy --locked --manifest-path bench/rust/Cargo.toml --target-dir target/bench/rust/clippy -- -D warnings",
            ),
        ),
        ("tests", cargo("test --locked --workspace --no-fail-fast")),
    ];
    // The linters use the core that is idle while the runtime is optimised.
    let linters = thread::spawn(|| failures(linters));
    let mut failed = failures(builds)?;
    failed.extend(linters.join().expect("running a command does not panic")?);
    failed.extend(failures([("browser tests", npm("test"))])?);
    ensure!(failed.is_empty(), "failed: {}", failed.join(", "));
    Ok(())
}

fn failures(steps: impl IntoIterator<Item = (&'static str, Command)>) -> Result<Vec<&'static str>> {
    let mut failed = Vec::new();
    for (name, mut command) in steps {
        let start = Instant::now();
        let status = command
            .status()
            .with_context(|| format!("cannot run {name}"))?;
        let verdict = if status.success() { "passed" } else { "FAILED" };
        eprintln!("== {name} {verdict} in {} s", start.elapsed().as_secs());
        failed.extend((!status.success()).then_some(name));
    }
    Ok(failed)
}

/// The page's tools are needed only to check it.
fn npm(words: &str) -> Command {
    let mut command = Command::new("npm");
    command.current_dir("tests/browser").args(words.split(' '));
    command
}

fn cargo(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(words.split(' '));
    command
}

/// For the Rust that is outside the workspace.
fn rustfmt(files: &[String]) -> Command {
    let folders = ["./bench/", "./tests/cargo/", "./tests/programs/"];
    let is_outside = |file: &&String| folders.iter().any(|folder| file.starts_with(folder));
    let sources = files.iter().filter(|file| file.ends_with(".rs"));
    let mut command = Command::new("rustfmt");
    command
        .args(["--check", "--edition=2024"])
        .args(sources.filter(is_outside));
    command
}

/// Debian's Go has its standard library built already. Each test program is a package by itself.
fn go_linters() -> Command {
    const SCRIPT: &str = r#"
        if gofmt -l bench/go src/go tests/go tests/programs/go | grep .; then exit 1; fi
        for module in bench/go tests/go; do (cd $module; go vet ./...); done
        for program in tests/programs/go/*.go; do go vet "$program"; done"#;
    let mut command = Command::new("sh");
    let path = env::var("PATH").unwrap_or_default();
    command
        .args(["-ec", SCRIPT])
        .env("PATH", format!("/usr/lib/go/bin:{path}"))
        .env_remove("GOROOT");
    command
}

fn clang_tidy(files: &[String], endings: &[&str], flags: &str) -> Command {
    let mut command = Command::new("clang-tidy-22");
    command
        .arg("--quiet")
        .args(
            files
                .iter()
                .filter(|file| endings.iter().any(|ending| file.ends_with(ending))),
        )
        .arg("--")
        .args(flags.split(' '))
        .args([
            "-Itests/programs",
            "-idirafterinclude",
            "-D__DEADHEAT__",
            "-fopenmp",
            "-march=x86-64-v4",
        ])
        .args(
            LIBRARY_HEADERS
                .iter()
                .flat_map(|folder| ["-isystem", folder]),
        );
    command
}

/// Every file of the project, with no need of git.
fn project_files() -> Result<Vec<String>> {
    let mut files = Vec::new();
    let mut folders = vec![".".to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let path = entry.path().to_string_lossy().into_owned();
            if entry.file_type()?.is_file() {
                files.push(path);
            } else if entry.file_type()?.is_dir()
                && !path.ends_with("/.git")
                && !path.ends_with("/node_modules")
                && !path.ends_with("/target")
            {
                folders.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

fn is_shell_script(file: &str) -> bool {
    let text = fs::read_to_string(file).unwrap_or_default();
    let first_line = text.lines().next().unwrap_or_default();
    file.ends_with(".sh") || (first_line.starts_with("#!") && first_line.ends_with("sh"))
}
