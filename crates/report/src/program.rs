//! What the pipeline needs from the process that it runs in.

use alloc::string::String;

use deadheat_findings::{Coverage, DataRace, Finding, Summary};
use deadheat_runtime as runtime;
use rustix::io;

use crate::describe::Describer;
use crate::names::Names;

pub trait Program: Sync {
    /// Runs `work` once, on a stack with room to spare.
    fn with_names(&self, work: &mut dyn FnMut(&mut dyn Names));

    /// The path of the executable.
    fn path(&self) -> Option<String>;

    /// The value of an environment variable.
    fn variable(&self, name: &str) -> Option<String>;

    /// Ends the process at once.
    fn halt(&self, status: i32) -> !;

    /// Suppressions that the program carries in it.
    fn built_in_suppressions(&self) -> Option<String> {
        None
    }

    /// Whether the code at `address` is in a module that was built for checking.
    fn is_checked(&self, _address: usize) -> bool {
        true
    }

    /// Adds the ways in which this kind of process may have missed races.
    fn add_coverage(&self, _coverage: &mut Coverage) {}

    /// Adds to a race's description what only the program knows.
    fn amend(&self, _describer: &mut Describer<'_>, _raw: &runtime::Race, _race: &mut DataRace) {}

    /// The report, if the language has a form of its own.
    fn text(&self, _finding: &Finding) -> Option<String> {
        None
    }

    /// The closing summary, likewise.
    fn summary_text(&self, _summary: &Summary<'_>) -> Option<String> {
        None
    }

    /// Is told of each new finding once it is written. It may use the names.
    fn reported(&self, _finding: &Finding) {}

    /// Is told of all that goes to the log.
    fn printed(&self, _text: &str) {}

    /// Whether `SUMMARY` lines go to [`summary_line`](Self::summary_line), and not to the log.
    fn takes_summary_lines(&self) -> bool {
        false
    }

    fn summary_line(&self, _line: &str) {}

    /// Runs `write` so that its failure raises no signal in the program.
    fn shield(&self, write: &mut dyn FnMut() -> io::Result<()>) -> io::Result<()> {
        write()
    }
}
