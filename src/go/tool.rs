//! Stands between the `go` command and its tools, by way of `-toolexec`.
//!
//! It hands the compiler and the assembler edited copies of the runtime's sources, and the linker a
//! copy of the race package that holds our runtime. GOROOT is only read.

use std::{
    ffi::{OsStr, OsString},
    fs,
    io::{self, Write},
    path::{self, Path, PathBuf},
    process::{Command, ExitCode, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use object::read::archive::ArchiveFile;

use super::{edits, versions};
use crate::{cache::Cache, payload, process};

/// The word after `deadheat go` that leads here.
pub const FLAG: &str = "--deadheat-tool";

pub fn run(words: &[OsString]) -> Result<ExitCode> {
    let (tool, arguments) = words.split_first().context("no tool to run")?;
    let mut arguments = arguments.to_vec();
    let name = Path::new(tool).file_name().and_then(OsStr::to_str);
    let asks_version = arguments == ["-V=full"];
    match name {
        // A package's key in Go's cache has the assembler's version if it has assembly, as the
        // runtime does. All others follow from the runtime's.
        Some("asm") if asks_version => return version(tool, &format!("{:x}", edits::version())),
        Some("link") if asks_version => return version(tool, payload::HASH),
        Some("asm" | "compile") if is_race_runtime(&arguments) => edit_sources(&mut arguments)?,
        Some("link") => swap_runtime(&mut arguments)?,
        _ => {}
    }
    Err(process::become_program(Command::new(tool).args(arguments)))
}

fn version(tool: &OsStr, ours: &str) -> Result<ExitCode> {
    let mut command = Command::new(tool);
    command.arg("-V=full").stderr(Stdio::inherit());
    let output = command
        .output()
        .with_context(|| process::cannot_run(&command))?;
    let theirs = String::from_utf8_lossy(&output.stdout);
    // With no space, since of a development version only the last word counts.
    writeln!(io::stdout(), "{}+deadheat.{ours}", theirs.trim_end())?;
    Ok(process::end_like(output.status))
}

fn is_race_runtime(arguments: &[OsString]) -> bool {
    let has = |name| arguments.iter().any(|word| Path::new(word).ends_with(name));
    arguments.windows(2).any(|pair| pair == ["-p", "runtime"])
        && (has("race.go") || has("race_amd64.s"))
}

fn edit_sources(arguments: &mut Vec<OsString>) -> Result<()> {
    let cache = Cache::open()?;
    let mut edited = PathBuf::new();
    for word in arguments
        .iter_mut()
        .filter(|word| edits::concern(Path::new(word)))
    {
        edited = path::absolute(&*word)?;
        let source = fs::read_to_string(&edited)
            .with_context(|| format!("cannot read {}", edited.display()))?;
        let name = edited.file_name().unwrap_or_default().to_string_lossy();
        *word = cache
            .store(&name, edits::apply(&edited, &source)?.as_bytes())?
            .into();
    }
    if edited.extension().is_some_and(|ending| ending == "s") {
        edited.pop();
        arguments.splice(..0, ["-I".into(), edited.into()]);
    } else {
        arguments.push(cache.store("hooks.go", edits::hooks().as_bytes())?.into());
    }
    Ok(())
}

/// Points the linker's list of packages at a copy of the one that holds the stock runtime. The
/// copies lie beside the list, in Go's own temporary folder.
fn swap_runtime(arguments: &mut [OsString]) -> Result<()> {
    let at = arguments.iter().position(|word| word == "-importcfg");
    let list = at
        .and_then(|at| arguments.get_mut(at + 1))
        .context("the linker has no -importcfg")?;
    let text =
        fs::read_to_string(&*list).with_context(|| format!("cannot read {}", list.display()))?;
    require_edits(&text)?;
    let copy = Path::new(list).with_file_name("deadheat-race.a");
    for line in text
        .lines()
        .filter(|line| line.starts_with("packagefile runtime/race"))
    {
        let (package, archive) = line.split_once('=').unwrap_or((line, ""));
        let archive = fs::read(archive).with_context(|| format!("cannot read {archive}"))?;
        if let Some(swapped) = with_our_runtime(&archive)? {
            fs::write(&copy, swapped)?;
            let new = Path::new(list).with_extension("deadheat");
            fs::write(
                &new,
                text.replace(line, &format!("{package}={}", copy.display())),
            )?;
            *list = new.into();
            return Ok(());
        }
    }
    bail!(
        "this build has no race runtime to replace, so it would not be checked; leave out -race=false and -linkshared"
    )
}

/// Our runtime needs them, and a Go whose files have other names would be built without.
fn require_edits(packages: &str) -> Result<()> {
    let mut lines = packages.lines();
    let Some(path) = lines.find_map(|line| line.strip_prefix("packagefile runtime=")) else {
        return Ok(());
    };
    let archive = fs::read(path).with_context(|| format!("cannot read {path}"))?;
    ensure!(
        memchr::memmem::find(&archive, edits::MARK.as_bytes()).is_some(),
        "{path} is a runtime that Deadheat has not prepared, so the program would not be checked; use {}",
        versions::supported()
    );
    Ok(())
}

/// `None` if the archive does not hold the stock runtime.
fn with_our_runtime(archive: &[u8]) -> Result<Option<Vec<u8>>> {
    /// A member's header ends with its size in ten digits, and two more bytes (ar(5)).
    const SIZE_FROM_END: usize = 12;
    let members: Vec<_> = ArchiveFile::parse(archive)?
        .members()
        .collect::<Result<_, _>>()?;
    let Some(stock) = members
        .iter()
        .find(|member| member.name().starts_with(b"race_linux"))
    else {
        return Ok(None);
    };
    let (start, size) = stock.file_range();
    let (start, end) = (start as usize, (start + size).next_multiple_of(2) as usize);
    ensure!(
        end <= archive.len(),
        "the archive of the race package is cut short"
    );
    let ours = payload::GO_RUNTIME.bytes;
    let size = format!("{:<10}`\n", ours.len());
    let padding = &b"\0"[..ours.len() % 2];
    Ok(Some(
        [
            &archive[..start - SIZE_FROM_END],
            size.as_bytes(),
            ours,
            padding,
            &archive[end..],
        ]
        .concat(),
    ))
}
