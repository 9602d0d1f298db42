//! The stand-ins for rustc and rustdoc.
//!
//! They see each command line as cargo has made it, with the user's profile, flags and linker in it.
//! What has no `--target` runs during the build, and is passed on unchanged.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    TARGET,
    arguments::Arguments,
    hook, native,
    session::{Session, Tool},
};
use crate::{cache::Cache, compile::joined, process};

/// Tells a crate, and its build script, that it is being checked.
const CFG: &str = "--cfg=deadheat";

/// Of `--print`, these come with a compilation. The rest are questions.
const PRINTED_WHILE_COMPILING: [&str; 2] = ["native-static-libs", "link-args"];

pub fn rustc(session: &Session, words: &[OsString]) -> Result<ExitCode> {
    let line = expand_files(words)?;
    let mut command = Command::new(&session.toolchain.rustc);
    let is_question = (line.values("--print")).any(|what| {
        !PRINTED_WHILE_COMPILING
            .iter()
            .any(|it| what.starts_with(it))
    });
    if !is_for_target(&line) || is_question {
        announce_unchecked_tests(&line);
        command
            .args(words)
            .args(is_for_target(&line).then_some(CFG));
        return Err(process::become_program(&mut command));
    }
    let (dependencies, links) = (dependency_file(&line), links(&line));
    add_checks(&mut command, session, line)?;
    let status = process::run(&mut command)?;
    if let Some(path) = dependencies.filter(|path| status.success() && path.exists()) {
        let mut file = File::options().append(true).open(path)?;
        for (name, value) in &session.fingerprints()[..1 + usize::from(links)] {
            writeln!(file, "\n# env-dep:{name}={value}")?;
        }
    }
    Ok(process::end_like(status))
}

/// rustdoc passes our flags and the hook on to the rustc that compiles each example.
pub fn rustdoc(session: &Session, words: &[OsString]) -> Result<ExitCode> {
    let line = expand_files(words)?;
    let mut command = Command::new(&session.rustdoc);
    if is_for_target(&line) && line.has("--test") {
        add_checks(&mut command, session, line)?;
    } else {
        announce_unchecked_tests(&line);
        command.args(words);
    }
    Err(process::become_program(&mut command))
}

/// Makes `command`, a rustc or a rustdoc, do what `line` asks with checks.
pub fn add_checks(command: &mut Command, session: &Session, mut line: Arguments) -> Result<()> {
    refuse_what_cannot_be_checked(&line)?;
    let optimised = line
        .codegen("opt-level")
        .map_or(line.has("-O"), |level| level != "0");
    hook::preload(command, &session.settings()?, !optimised, &Cache::open()?)?;
    line.add([CFG, "--sysroot"]);
    line.add([&session.checked_sysroot]);
    // Keeps the incremental cache from serving objects with other checks.
    line.add([format!("-Cmetadata={}", session.checks_fingerprint())]);
    if optimised {
        keep_accesses_as_written(&mut line, session.toolchain.llvm_major);
    }
    keep_line_tables(&mut line);
    keep_code_generation_in_rustc(&mut line);

    let linker = line.codegen("linker");
    let tool = match linker {
        Some(name) if Path::new(name).file_stem() != Some("cc".as_ref()) => Tool::PlainLinker,
        _ => Tool::Linker,
    };
    command.env(native::LINKER_VARIABLE, linker.unwrap_or("cc"));
    line.remove_codegen("linker");
    line.add(["-C".into(), joined("linker=", session.link(tool))]);
    pass(command, line)
}

fn is_for_target(line: &Arguments) -> bool {
    line.values("--target").any(|target| target == TARGET)
}

/// Cargo builds the tests of a procedural macro for the compiler's own use, like the macro.
fn announce_unchecked_tests(line: &Arguments) {
    if line.has("--test") && line.values("--extern").any(|name| name == "proc_macro") {
        let name = line.values("--crate-name").last().unwrap_or_default();
        process::say(&format!(
            "note: {name} is a procedural macro, so its own tests run unchecked"
        ));
    }
}

fn refuse_what_cannot_be_checked(line: &Arguments) -> Result<()> {
    for option in line.values("-Z") {
        match option.split_once('=') {
            Some(("sanitizer", _)) => {
                bail!("-Z{option} cannot share a program with Deadheat; take it out of the flags")
            }
            Some(("codegen-backend" | "codegen_backend", backend)) if backend != "llvm" => {
                bail!("-Z{option} is not supported: Deadheat adds its checks in LLVM")
            }
            _ => {}
        }
    }
    ensure!(
        line.values("--sysroot").next().is_none(),
        "--sysroot is not supported: Deadheat gives rustc a checked standard library of its own"
    );
    Ok(())
}

/// As `deadheat cc` does: no access is invented, and each keeps its line.
fn keep_accesses_as_written(line: &mut Arguments, llvm_major: u32) {
    let for_lines = deadheat_instrument::flags_that_keep_lines(llvm_major);
    let options = [
        "-force-attribute=sanitize_thread",
        "-disable-licm-promotion",
    ]
    .into_iter()
    .chain(for_lines.into_iter().filter(|&word| word != "-mllvm"));
    line.add(options.map(|option| format!("-Cllvm-args={option}")));
    line.add(["-Cno-vectorize-slp"]);
}

/// Level 1 has the paths of functions, which `line-tables-only` lacks.
fn keep_line_tables(line: &mut Arguments) {
    if !line.has("-g") && !matches!(line.codegen("debuginfo"), Some("2" | "full")) {
        line.remove_codegen("debuginfo");
        line.add(["-Cdebuginfo=1"]);
    }
    line.remove_codegen("strip");
}

fn keep_code_generation_in_rustc(line: &mut Arguments) {
    // The linker would compile the bitcode, unchecked.
    if line.codegen("linker-plugin-lto").is_some() {
        line.remove_codegen("linker-plugin-lto");
        line.remove_codegen("embed-bitcode");
    }
    // It would take libtest from its bitcode, which lacks the calls that fail a test.
    if line.has("--test") && !matches!(line.codegen("lto"), Some("off" | "no" | "n" | "false")) {
        line.remove_codegen("lto");
    }
}

fn links(line: &Arguments) -> bool {
    let mut kinds = line.values("--crate-type").flat_map(|list| list.split(','));
    line.has("--test") || kinds.any(|kind| !matches!(kind, "lib" | "rlib"))
}

/// The file from which cargo learns when to compile the crate again.
fn dependency_file(line: &Arguments) -> Option<PathBuf> {
    let (folder, name) = (
        line.values("--out-dir").last()?,
        line.values("--crate-name").last()?,
    );
    let suffix = line.codegen("extra-filename").unwrap_or_default();
    Some(Path::new(folder).join(format!("{name}{suffix}.d")))
}

/// `@file` stands for the lines of that file.
fn expand_files(words: &[OsString]) -> Result<Arguments> {
    let mut line = Arguments::default();
    for word in words {
        match word.to_str().and_then(|word| word.strip_prefix('@')) {
            Some(path) => {
                let text = fs::read_to_string(path);
                line.add(text.with_context(|| format!("cannot read {path}"))?.lines());
            }
            None => line.add([word]),
        }
    }
    Ok(line)
}

/// Gives `command` the words, in a file if they may be too many for a command line.
fn pass(command: &mut Command, Arguments(words): Arguments) -> Result<()> {
    const SURELY_FITS: usize = 100_000;
    let lines = words.join("\n".as_ref());
    match lines.len() < SURELY_FITS {
        true => command.args(words),
        false => command.arg(joined(
            "@",
            process::inherited_file(lines.as_encoded_bytes())?,
        )),
    };
    Ok(())
}
