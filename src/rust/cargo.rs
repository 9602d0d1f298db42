//! Runs a cargo command with our stand-ins, in a target folder of its own.

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    path::{self, PathBuf},
    process::{Command, ExitCode, ExitStatus, Stdio},
};

use anyhow::{Context, Result, bail};
use cargo_config2::Config;
use serde::Deserialize;

use super::{
    TARGET, Toolchain,
    arguments::Arguments,
    native,
    session::{Session, Tool},
};
use crate::{
    cache::Cache,
    compile::FLAG_PREFIX,
    hosting::{self, Testimony},
    process,
    toolchain::Language,
};

/// What `cargo metadata` says of where a plain build goes.
#[derive(Deserialize)]
struct Folders {
    target_directory: PathBuf,
    build_directory: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Task {
    /// No finding in any process may let it pass.
    Test {
        finding_status: u8,
    },
    Other,
}

/// `subcommand` is one word, or two for nextest, and `words` are all that follow.
pub fn run(task: Task, subcommand: &[OsString], words: &[OsString]) -> Result<ExitCode> {
    let end = words.iter().position(|word| word == "--");
    let (words, for_the_program) = words.split_at(end.unwrap_or(words.len()));
    let mut line = Arguments(words.to_vec());
    let mut command = cargo()?;
    command.args(subcommand);
    if line.has("--help") || line.has("-h") {
        return Err(process::become_program(command.args(words)));
    }
    let is_ours = |word: &mut OsString| word.to_string_lossy().starts_with(FLAG_PREFIX);
    let flags = line.0.extract_if(.., is_ours);
    let flags = flags.map(|flag| flag.to_string_lossy().into()).collect();

    let folders = match folders(&line)? {
        Ok(folders) => folders,
        Err(status) => return Ok(process::end_like(status)),
    };
    let config = Config::load().context("cannot read cargo's configuration")?;
    refuse_other_targets(line.take("--target"), &config)?;
    let plain = line.take("--target-dir").pop();
    let plain = plain.map_or(Ok(folders.target_directory.clone()), path::absolute)?;
    let session = session(&config, flags, plain.join("deadheat"))?;

    command.args(["--target", TARGET, "--target-dir"]);
    command.arg(&session.output).args(line.0);
    if (folders.build_directory).is_some_and(|folder| folder != folders.target_directory) {
        let folder = serde_json::to_string(&session.output)?;
        command.arg(format!("--config=build.build-dir={folder}"));
    }
    command
        .args(for_the_program)
        .env("RUSTC", session.link(Tool::Rustc))
        .env("RUSTDOC", session.link(Tool::Rustdoc))
        .envs(session.fingerprints());
    for language in [Language::C, Language::Cxx] {
        let link = session.link(Tool::Compiler(language));
        command.envs(native::compiler_variables(language).map(|name| (name, &link)));
    }
    match task {
        Task::Test { finding_status } => test(&mut command, finding_status),
        Task::Other => Err(process::become_program(&mut command)),
    }
}

/// A harness may take a finding's status for the failure that it expects, and hide the report. So it
/// is with a `should_panic` doc test, a test that is tried again, or a program that a test starts.
fn test(cargo: &mut Command, finding_status: u8) -> Result<ExitCode> {
    let Testimony {
        status, reports, ..
    } = hosting::watch(cargo)?;
    if !status.success() || reports.is_empty() {
        return Ok(process::end_like(status));
    }
    process::say("the tests passed, but processes that they ran had findings:");
    // With standard error closed, the status still tells.
    let _ = io::stderr().write_all(&reports);
    Ok(finding_status.into())
}

/// The cargo that started us, if one did.
fn cargo() -> Result<Command> {
    let name = env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    let found = process::find_all(&name).next();
    Ok(Command::new(found.with_context(|| {
        format!("cannot find {}; install Rust with rustup", name.display())
    })?))
}

/// Or the status of cargo, which has said what is wrong with the project.
fn folders(line: &Arguments) -> Result<Result<Folders, ExitStatus>> {
    let mut command = cargo()?;
    command.args(["metadata", "--quiet", "--no-deps", "--format-version=1"]);
    for option in ["--manifest-path", "--config", "-Z"] {
        command.args(line.values(option).flat_map(|value| [option, value]));
    }
    let output = (command.stderr(Stdio::inherit()).output())
        .with_context(|| process::cannot_run(&command))?;
    if !output.status.success() {
        return Ok(Err(output.status));
    }
    let folders = serde_json::from_slice(&output.stdout);
    Ok(Ok(
        folders.context("cannot read what `cargo metadata` says")?
    ))
}

fn refuse_other_targets(mut targets: Vec<String>, config: &Config) -> Result<()> {
    if targets.is_empty() {
        let configured = config.build.target.iter().flatten();
        targets.extend(configured.map(|target| target.triple().to_owned()));
    }
    targets.retain(|target| target != TARGET && target != "host-tuple");
    if let Some(other) = targets.first() {
        bail!("the target {other} is not supported; pass --target {TARGET}");
    }
    Ok(())
}

fn session(config: &Config, flags: Vec<String>, output: PathBuf) -> Result<Session> {
    let rustc = config.build.rustc.clone().unwrap_or_else(|| "rustc".into());
    let displaced = |language| {
        let configured = |name| config.env.get(name)?.value.to_str().map(String::from);
        let names = native::compiler_variables(language);
        (names.iter()).find_map(|name| env::var(name).ok().or_else(|| configured(name)))
    };
    // Under another `cargo deadheat`, as in a test, the environment names that one's stand-ins.
    let (toolchain, rustdoc, displaced_compilers) = match Session::of_link(&rustc) {
        Some((outer, _)) => {
            let outer = outer?;
            (outer.toolchain, outer.rustdoc, outer.displaced_compilers)
        }
        None => (
            Toolchain::named(&rustc)?,
            (config.build.rustdoc.clone()).unwrap_or_else(|| "rustdoc".into()),
            [Language::C, Language::Cxx].map(displaced),
        ),
    };
    let mut session = Session::new(toolchain, flags, &Cache::open()?)?;
    session.rustdoc = rustdoc;
    session.displaced_compilers = displaced_compilers;
    session.publish(output)
}
