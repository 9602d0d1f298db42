//! The lines of `deadheat doctor` about Rust.

use std::{fs, io::Write};

use anyhow::Result;

use super::trial;
use crate::{
    cache::Cache,
    process,
    rust::{SingleFile, Toolchain},
    scratch::Scratch,
};

/// The race is on the same line as in the C program.
const RACY_PROGRAM: &str = "\
static mut SHARED: u32 = 0;
fn store() {
    // Both threads come here.
    unsafe { SHARED += 1 };
}
fn main() {
    let thread = std::thread::spawn(store);
    store();
    thread.join().unwrap();
}
";

/// A machine with no Rust is healthy. One whose Rust cannot be checked is told why.
pub fn examine(cache: &Cache, out: &mut impl Write) -> Result<()> {
    let toolchain = match Toolchain::find() {
        Ok(toolchain) => toolchain,
        Err(error) => return Ok(writeln!(out, "For Rust: {error:#}")?),
    };
    writeln!(out, "For Rust: {toolchain}")?;
    match find_a_race(toolchain, cache) {
        Ok(()) => writeln!(
            out,
            "  ok      Rust found a planted race, with std checked too"
        )?,
        Err(error) => writeln!(out, "  FAILED  Rust {error:#}")?,
    }
    for (program, purpose, source) in [
        (
            "cargo-deadheat",
            "cargo deadheat",
            "cargo install --path . # in Deadheat's checkout",
        ),
        (
            "cargo-nextest",
            "cargo deadheat nextest",
            "cargo install --locked cargo-nextest",
        ),
    ] {
        if process::find_all(program.as_ref()).next().is_none() {
            writeln!(out, "  For `{purpose}`: {source}")?;
        }
    }
    Ok(())
}

fn find_a_race(toolchain: Toolchain, cache: &Cache) -> Result<()> {
    const SOURCE: &str = "race.rs";
    let rustc = SingleFile::new(toolchain, Vec::new(), cache)?;
    let scratch = Scratch::new()?;
    let [source, program] = [SOURCE, "race"].map(|name| scratch.path().join(name));
    fs::write(&source, RACY_PROGRAM)?;
    let mut build = rustc.command(&source, &program, &scratch)?;
    trial::build_and_run(&mut build, SOURCE, &scratch)
}
