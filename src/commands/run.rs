//! `deadheat run`.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs::File,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{self, ExitCode, ExitStatus, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use clap::{Arg, ArgMatches, Command, value_parser};
use deadheat_options::{Options, ROWS, Row, Source, quote};

use crate::{
    cache::Cache,
    compile::{Job, Settings, vocabulary},
    elf::{self, Detector},
    process::{become_program, descriptor_path, end_like, find_all, is_executable},
    scratch::Scratch,
    toolchain::{self, Language},
};

pub const NAME: &str = "run";

pub fn command() -> Command {
    Command::new(NAME)
        .about("Run a C or C++ source file, or a program built with deadheat cc")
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
        .next_help_heading("Run-time options (also as key=value in DEADHEAT_OPTIONS)")
        .args(ROWS.iter().map(option_flag))
}

fn option_flag(row: &'static Row<Options>) -> Arg {
    let flag = Arg::new(row.name)
        .long(row.name.replace('_', "-"))
        .value_name(row.placeholder())
        .overrides_with(row.name)
        .help(format!(
            "{} Takes {} [default: {}]",
            row.help(),
            row.allowed(),
            row.default
        ));
    let flag = match row.name.contains('_') {
        true => flag.alias(row.name),
        false => flag,
    };
    match row.is_switch() {
        true => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("on"),
        false => flag.allow_negative_numbers(true),
    }
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let options = options_text(matches)?;
    let mut words = matches
        .get_many::<OsString>("program")
        .into_iter()
        .flatten();
    let file = Path::new(words.next().context("no file to run")?);
    let cflags = matches.get_one::<String>("cflags");

    // Holds a built source file, whose folder is gone by the time it runs.
    let built;
    let mut command;
    if let Some(language) = source_language(file) {
        built = match build(file, language, cflags.map_or("", String::as_str))? {
            Ok(program) => program,
            Err(status) => return Ok(end_like(status)),
        };
        command = process::Command::new(descriptor_path(&built));
        command.arg0(file.with_extension(""));
    } else {
        ensure!(
            cflags.is_none(),
            "--cflags needs a source file, and {} is not one",
            file.display()
        );
        command = process::Command::new(checked_program(file)?);
        command.arg0(file);
    }
    if !options.is_empty() {
        command.env(Source::Deadheat.variable(), options);
    }
    Err(become_program(command.args(words)))
}

/// `DEADHEAT_OPTIONS` with the flags appended, all checked before anything is built.
fn options_text(matches: &ArgMatches) -> Result<String> {
    let [tsan, mut text] = [Source::Tsan, Source::Deadheat]
        .map(|source| env::var_os(source.variable()).unwrap_or_default());
    let mut options = Options::from_variables(Some(&tsan.to_string_lossy()), text.to_str())?;
    for row in ROWS {
        if let Some(value) = matches.get_one::<String>(row.name) {
            row.set(&mut options, value)?;
            let value = quote(value)
                .with_context(|| format!("{} cannot hold both kinds of quote", row.name))?;
            text.push(format!(" {}={value}", row.name));
        }
    }
    let text = text.into_string().ok();
    text.with_context(|| format!("{} is not UTF-8", Source::Deadheat.variable()))
}

fn source_language(file: &Path) -> Option<Language> {
    let c = vocabulary::is_c_source(file).then_some(Language::C);
    c.or(vocabulary::is_cxx_source(file).then_some(Language::Cxx))
}

/// The built program, open and already deleted, or the status of the compiler that refused it.
fn build(source: &Path, language: Language, cflags: &str) -> Result<Result<File, ExitStatus>> {
    source
        .metadata()
        .with_context(|| format!("cannot read {}", source.display()))?;
    let cflags = shlex::split(cflags).context("--cflags has no closing quote")?;
    let cache = Cache::open()?;
    let compiler = toolchain::choose(language, &cache)?;
    let scratch = Scratch::new()?;
    let program = scratch.path().join(source.file_stem().unwrap_or_default());

    let mut words: Vec<OsString> = vec!["-g".into(), "-pthread".into()];
    words.extend((language == Language::Cxx).then(|| "-std=gnu++2a".into()));
    // A name that starts with `-` or `@` must not be read as a flag.
    let is_flag_like = source
        .as_os_str()
        .as_encoded_bytes()
        .first()
        .is_some_and(|byte| b"-@".contains(byte));
    words.push(
        Path::new(if is_flag_like { "." } else { "" })
            .join(source)
            .into(),
    );
    words.extend(cflags.into_iter().map(OsString::from));
    words.extend(["-lm".into(), "-o".into(), program.clone().into()]);

    let mut job = Job::new(&compiler, &words, Settings::from_environment()?, &cache)?;
    scratch.adopt(job.command.stdin(Stdio::null()));
    let status = job.run()?;
    if !status.success() {
        return Ok(Err(status));
    }
    Ok(Ok(
        File::open(program).context("the compiler built no program")?
    ))
}

/// The path of the program that `name` means, if running it would check it.
fn checked_program(name: &Path) -> Result<PathBuf> {
    let here = Path::new(".").join(name);
    let shown = name.display();
    let path = match is_executable(&here) {
        true => here,
        false => match find_all(OsStr::new(name)).next() {
            Some(path) => path,
            None if here.exists() => {
                bail!("{shown} is neither a program nor a C or C++ source file")
            }
            None => bail!("{shown}: no such file, and no such program on PATH"),
        },
    };
    let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let reason = match elf::detector(&file) {
        Detector::Deadheat => return Ok(path),
        Detector::ThreadSanitizer => "is not linked with Deadheat's runtime",
        Detector::None => "has no instrumentation",
        Detector::NotElf => "is not an x86-64 ELF program",
    };
    bail!(
        "{shown} {reason}, so Deadheat would find nothing in it; build it with `deadheat cc` or `deadheat c++`"
    )
}
