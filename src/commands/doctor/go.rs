//! The lines of `deadheat doctor` about Go.

use std::{fs, io::Write};

use anyhow::Result;

use super::trial;
use crate::{
    go::{self, Toolchain},
    scratch::Scratch,
};

/// The race is on the same line as in the C program.
const RACY_PROGRAM: &str = "\
package main
var shared int
var done = make(chan bool, 2)
func store() { shared++; done <- true }
func main() { go store(); go store(); <-done; <-done }
";

/// A machine with no Go is healthy. One whose Go cannot be checked is told why.
pub fn examine(out: &mut impl Write) -> Result<()> {
    let toolchain = match Toolchain::find() {
        Ok(toolchain) => toolchain,
        Err(error) => return Ok(writeln!(out, "For Go: {error:#}")?),
    };
    writeln!(out, "For Go: {toolchain}")?;
    match find_a_race(&toolchain) {
        Ok(()) => writeln!(out, "  ok      Go   found a planted race")?,
        Err(error) => writeln!(out, "  FAILED  Go   {error:#}")?,
    }
    Ok(())
}

fn find_a_race(toolchain: &Toolchain) -> Result<()> {
    const SOURCE: &str = "race.go";
    let scratch = Scratch::new()?;
    let [source, program] = [SOURCE, "race"].map(|name| scratch.path().join(name));
    fs::write(&source, RACY_PROGRAM)?;
    let mut build = go::build_command(toolchain, &source, &[], &program, &scratch)?;
    trial::build_and_run(&mut build, SOURCE, &scratch)
}
