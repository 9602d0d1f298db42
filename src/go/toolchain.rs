//! Finds the `go` command, and refuses one that cannot make a checked program.

use std::{
    env,
    ffi::OsString,
    fmt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    tool,
    versions::{TESTED, supported},
};
use crate::{
    packages::{self, Need},
    process,
};

/// Names the `go` command to use.
pub const VARIABLE: &str = "DEADHEAT_GO";

pub struct Toolchain {
    path: PathBuf,
    version: String,
    /// Its compiler for cgo, which a race build needs.
    compiler: String,
    /// What it would build for.
    target: String,
    flags: String,
}

impl Toolchain {
    /// `None` if there is no Go, and none was asked for.
    fn installed() -> Result<Option<Self>> {
        let named = env::var_os(VARIABLE).filter(|name| !name.is_empty());
        match (
            process::find_all(named.as_deref().unwrap_or("go".as_ref())).next(),
            named,
        ) {
            (Some(path), _) => Self::at(path).map(Some),
            (None, Some(name)) => bail!(
                "{VARIABLE} names {}, which is not a program",
                name.display()
            ),
            (None, None) => Ok(None),
        }
    }

    pub fn find() -> Result<Self> {
        let toolchain = Self::installed()?.with_context(|| {
            let install = packages::install_command(Need::Go);
            format!(
                "cannot find go on PATH; install it with `{install}`, or name one in {VARIABLE}"
            )
        })?;
        toolchain.check()?;
        Ok(toolchain)
    }

    fn at(path: PathBuf) -> Result<Self> {
        let mut command = Command::new(&path);
        command.args(["env", "GOVERSION", "GOOS", "GOARCH", "CC", "GOFLAGS"]);
        let output = (command.stdin(Stdio::null()).output())
            .with_context(|| process::cannot_run(&command))?;
        let [answer, complaint] =
            [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        let (true, &[version, system, processor, compiler, flags]) = (
            output.status.success(),
            &answer.lines().collect::<Vec<_>>()[..],
        ) else {
            bail!("`{} env` failed: {}", path.display(), complaint.trim());
        };
        Ok(Self {
            path,
            version: version.into(),
            compiler: compiler.into(),
            target: format!("{system}/{processor}"),
            flags: flags.into(),
        })
    }

    fn check(&self) -> Result<()> {
        let minor = self.version.split_once("go1.").and_then(|(_, rest)| {
            rest.split(|c: char| !c.is_ascii_digit())
                .next()?
                .parse::<u32>()
                .ok()
        });
        ensure!(
            minor.is_some_and(|minor| minor >= *TESTED.start()) && !self.version.contains("gccgo"),
            "{self} is not supported; use {}, on PATH or named in {VARIABLE}",
            supported()
        );
        ensure!(
            self.target == "linux/amd64",
            "the target {} is not supported; set GOOS=linux and GOARCH=amd64",
            self.target
        );
        ensure!(
            !self.flags.contains("-toolexec"),
            "GOFLAGS has -toolexec, which Deadheat needs for itself"
        );
        ensure!(
            !self.flags.contains("gccgo"),
            "GOFLAGS asks for gccgo, which would leave the program unchecked"
        );
        let compiler = shlex::split(&self.compiler).and_then(|words| words.into_iter().next());
        ensure!(
            compiler.is_some_and(|name| process::find_all(name.as_ref()).next().is_some()),
            "a checked Go program needs cgo, and its C compiler `{}` is missing; install it with `{}`, or set CC",
            self.compiler,
            packages::install_command(Need::C)
        );
        if minor > Some(*TESTED.end()) {
            let tested = supported();
            process::say(&format!(
                "{self} has not been tested; if a report seems wrong, try {tested}"
            ));
        }
        Ok(())
    }

    /// `go SUBCOMMAND`, for a checked build. `leading` are flags that Go takes only before all others.
    pub fn command(&self, subcommand: &str, leading: &[OsString]) -> Result<Command> {
        let mut command = Command::new(&self.path);
        command.arg(subcommand).args(leading).arg("-race");
        command.arg(format!("-toolexec={} go {}", own_path()?, tool::FLAG));
        command.env("CGO_ENABLED", "1");
        Ok(command)
    }
}

/// The path of `deadheat`, quoted as Go's flags take it.
pub fn own_path() -> Result<String> {
    quote(&env::current_exe().context("cannot find our own program")?)
}

pub fn quote(path: &Path) -> Result<String> {
    let text = path
        .to_str()
        .with_context(|| format!("{} is not UTF-8", path.display()))?;
    let quote = ['\'', '"'].into_iter().find(|&quote| !text.contains(quote));
    let quote = quote.with_context(|| {
        format!("Go cannot take the path {text}, which has both kinds of quote")
    })?;
    Ok(format!("{quote}{text}{quote}"))
}

impl fmt::Display for Toolchain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let version = Some(&self.version[..]).filter(|version| !version.is_empty());
        write!(
            f,
            "{} ({})",
            version.unwrap_or("a Go before 1.16"),
            self.path.display()
        )
    }
}
