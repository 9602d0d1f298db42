//! The program that a subcommand runs: a source file to build, or a program to find.

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    os::unix::{fs::MetadataExt, process::CommandExt},
    path::{Path, PathBuf},
    process::{self, ExitStatus, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use clap::{Arg, ArgMatches, Command, value_parser};
use deadheat_options::When;
use nix::{
    sys::stat::Mode,
    unistd::{getgid, getuid},
};

use super::flags;
use crate::{
    cache::Cache,
    compile::{Job, Settings, joined, vocabulary},
    elf::{self, Detector},
    go, hosting,
    process::{descriptor_path, find_all, is_executable},
    rust,
    scratch::Scratch,
    toolchain::{self, Language},
};

pub fn add_to(command: Command) -> Command {
    command
        .arg(
            Arg::new("program")
                .help("A source file, a program's path or a name on PATH, then the program's arguments")
                .value_names(["FILE", "ARGS"])
                .value_parser(value_parser!(OsString))
                .num_args(1..)
                .required(true)
                .trailing_var_arg(true),
        )
        .arg(
            Arg::new("cflags")
                .long("cflags")
                .value_name("FLAGS")
                .allow_hyphen_values(true)
                .help("More compiler flags for a source file, such as '-O2 -lz'"),
        )
}

pub struct Program {
    /// The file as the user named it.
    pub file: PathBuf,
    pub arguments: Vec<OsString>,
    pub cflags: Option<String>,
    /// It has no checks of its own, so only a run can tell whether it loads any.
    pub is_host: bool,
    executable: Executable,
    preloads: Option<OsString>,
}

enum Executable {
    /// From a source file. Its folder is gone by the time it runs.
    Built(File),
    Found(PathBuf),
}

impl Program {
    /// The program, or the status of the compiler that refused it.
    pub fn prepare(matches: &ArgMatches) -> Result<Result<Self, ExitStatus>> {
        let mut words = matches
            .get_many::<OsString>("program")
            .into_iter()
            .flatten();
        let file = Path::new(words.next().context("no file to run")?);
        let cflags = matches.get_one::<String>("cflags");
        let translate = flags::read(matches)?.0.translate;
        let mut detector = Detector::Deadheat;
        let executable = if let Some(language) = source_language(file) {
            build(file, language, cflags.map_or("", String::as_str))?.map(Executable::Built)
        } else if rust::is_source(file) {
            build_rust(file, cflags.map_or("", String::as_str))?.map(Executable::Built)
        } else if go::is_source(file) {
            build_go(file, cflags.map_or("", String::as_str))?.map(Executable::Built)
        } else {
            ensure!(
                cflags.is_none(),
                "--cflags needs a source file, and {} is not one",
                file.display()
            );
            let path = find(file)?;
            detector = usable_detector(file, &path, translate != When::Never)?;
            Ok(Executable::Found(path))
        };
        let preloads = match detector {
            Detector::Deadheat if translate != When::Always => None,
            _ => Some(hosting::preloads(
                &Cache::open()?,
                translate != When::Never,
            )?),
        };
        Ok(executable.map(|executable| Self {
            file: file.into(),
            arguments: words.cloned().collect(),
            cflags: cflags.cloned(),
            is_host: detector == Detector::Host,
            executable,
            preloads,
        }))
    }

    /// Refuses a run that ended with `status` and was in vain.
    pub fn require_checks(&self, loaded_checked_code: bool, status: ExitStatus) -> Result<()> {
        ensure!(
            !self.is_host || loaded_checked_code,
            "{} has no instrumentation and loaded none, so nothing was checked (it ended with {status}); \
             build it, or the library that it loads, with `deadheat cc` or `deadheat c++`",
            self.file.display(),
        );
        Ok(())
    }

    /// Good for as long as `self` lives.
    pub fn command(&self) -> process::Command {
        let (path, name) = match &self.executable {
            Executable::Built(file) => (descriptor_path(file), self.file.with_extension("")),
            Executable::Found(path) => (path.clone(), self.file.clone()),
        };
        let mut command = process::Command::new(path);
        command.arg0(name).args(&self.arguments);
        command.envs(self.preloads.iter().map(|paths| ("LD_PRELOAD", paths)));
        command
    }
}

fn source_language(file: &Path) -> Option<Language> {
    let c = vocabulary::is_c_source(file).then_some(Language::C);
    c.or(vocabulary::is_cxx_source(file).then_some(Language::Cxx))
        .or(vocabulary::is_fortran_source(file).then_some(Language::Fortran))
}

/// The built program, open and already deleted, or the status of the compiler that refused it.
fn build(source: &Path, language: Language, cflags: &str) -> Result<Result<File, ExitStatus>> {
    let (source, cflags) = compiler_inputs(source, cflags)?;
    let cache = Cache::open()?;
    let compiler = toolchain::choose(language, &cache)?;
    let scratch = Scratch::new()?;
    let program = scratch.path().join(source.file_stem().unwrap_or_default());

    let mut words: Vec<OsString> = vec!["-g".into(), "-pthread".into()];
    words.extend((language == Language::Cxx).then(|| "-std=gnu++2a".into()));
    // Module files would else be left in the user's folder.
    words.extend((language == Language::Fortran).then(|| joined("-J", scratch.path())));
    words.push(source.into());
    words.extend(cflags.into_iter().map(OsString::from));
    words.extend(["-lm".into(), "-o".into(), program.clone().into()]);

    let mut job = Job::new(&compiler, &words, Settings::from_environment()?, &cache)?;
    scratch.adopt(job.command.stdin(Stdio::null()));
    open_built(&program, job.run()?)
}

fn build_rust(source: &Path, flags: &str) -> Result<Result<File, ExitStatus>> {
    let (source, flags) = compiler_inputs(source, flags)?;
    let rustc = rust::SingleFile::new(rust::Toolchain::find()?, flags, &Cache::open()?)?;
    let scratch = Scratch::new()?;
    let program = scratch.path().join(source.file_stem().unwrap_or_default());
    let status = crate::process::run(&mut rustc.command(&source, &program, &scratch)?)?;
    open_built(&program, status)
}

fn build_go(source: &Path, flags: &str) -> Result<Result<File, ExitStatus>> {
    let (source, flags) = compiler_inputs(source, flags)?;
    let toolchain = go::Toolchain::find()?;
    let scratch = Scratch::new()?;
    let program = scratch.path().join(source.file_stem().unwrap_or_default());
    let mut build = go::build_command(&toolchain, &source, &flags, &program, &scratch)?;
    open_built(&program, crate::process::run(&mut build)?)
}

/// The source's name, such that a compiler does not take it for a flag, and the words of `--cflags`.
fn compiler_inputs(source: &Path, cflags: &str) -> Result<(PathBuf, Vec<String>)> {
    source
        .metadata()
        .with_context(|| format!("cannot read {}", source.display()))?;
    let first = source.as_os_str().as_encoded_bytes().first();
    let is_flag_like = first.is_some_and(|byte| b"-@".contains(byte));
    Ok((
        Path::new(if is_flag_like { "." } else { "" }).join(source),
        shlex::split(cflags).context("--cflags has no closing quote")?,
    ))
}

fn open_built(program: &Path, status: ExitStatus) -> Result<Result<File, ExitStatus>> {
    if !status.success() {
        return Ok(Err(status));
    }
    Ok(Ok(
        File::open(program).context("the compiler built no program")?
    ))
}

/// The path of the program that `name` means.
fn find(name: &Path) -> Result<PathBuf> {
    let here = Path::new(".").join(name);
    let shown = name.display();
    Ok(match is_executable(&here) {
        true => here,
        false => match find_all(OsStr::new(name)).next() {
            Some(path) => path,
            None if here.exists() => {
                bail!("{shown} is neither a program nor a C or C++ source file")
            }
            None => bail!("{shown}: no such file, and no such program on PATH"),
        },
    })
}

/// Refuses a program in whose run nothing could be checked.
fn usable_detector(name: &Path, path: &Path, translates: bool) -> Result<Detector> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let reason = match elf::detector(&file) {
        Detector::StaticThreadSanitizer => {
            "is not linked with Deadheat's runtime but holds ThreadSanitizer's"
        }
        Detector::UncheckedGo => {
            bail!(
                "{} was not built with `deadheat go`, so Deadheat would find nothing in it",
                name.display()
            )
        }
        Detector::Static if translates => {
            bail!(
                "{} is linked statically, so Deadheat cannot get into it; link it dynamically, \
                 or if it only starts the program to check, pass --translate=never",
                name.display()
            )
        }
        Detector::Host | Detector::None if changes_identity(&file)? => {
            bail!(
                "{} is setuid or setgid, so the loader would keep Deadheat out of it; run a copy of it",
                name.display()
            )
        }
        Detector::Static => return Ok(Detector::Host),
        Detector::None if translates => return Ok(Detector::Host),
        Detector::None => "has no instrumentation",
        Detector::Foreign => "is not an x86-64 ELF program or a script",
        usable => return Ok(usable),
    };
    bail!(
        "{} {reason}, so Deadheat would find nothing in it; build it with `deadheat cc` or `deadheat c++`",
        name.display()
    )
}

/// Whether the program would run as another user or group than we do.
fn changes_identity(file: &File) -> Result<bool> {
    let metadata = file.metadata()?;
    let has = |bit: Mode| metadata.mode() & bit.bits() != 0;
    Ok(has(Mode::S_ISUID) && metadata.uid() != getuid().as_raw()
        || has(Mode::S_ISGID) && metadata.gid() != getgid().as_raw())
}
