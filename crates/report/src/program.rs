//! What the pipeline needs from the process that it runs in.

use alloc::string::String;

use deadheat_findings::{
    Access, Coverage, DataRace, Descriptor, Finding, Frame, HeapBlock, Memory, SourceLine, Stack,
    Summary, ThreadId, Variable,
};
use deadheat_runtime as runtime;
use rustix::io;

use crate::describe::Describer;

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

/// Turns addresses into names.
pub trait Names {
    fn stack(&mut self, stack: &runtime::Stack) -> Stack;

    /// What the system calls the thread.
    fn system_id(&mut self, _thread: ThreadId) -> Option<u32> {
        None
    }

    /// Whether the build has exempted the code of `frame`, although it has checks.
    fn is_exempt(&mut self, _frame: &Frame) -> bool {
        false
    }

    fn source_line(&mut self, _frame: &Frame) -> Option<SourceLine> {
        None
    }

    /// The descriptor that `address` stands for. Its opening is on record as an allocation there,
    /// if the second result is true.
    fn descriptor(&mut self, _address: usize) -> Option<(Descriptor, bool)> {
        None
    }

    /// `None` unless `address` is in static data.
    fn static_data(&mut self, _address: usize) -> Option<Memory> {
        None
    }

    /// The type and field at `address`, as far as the code of the accesses shows them.
    fn heap_member(
        &mut self,
        _block: &HeapBlock,
        _address: usize,
        _accesses: &[Access],
    ) -> Option<String> {
        None
    }

    /// The variable at `address`, which is in some thread's thread-local storage.
    fn thread_local(&mut self, _address: usize) -> Option<Variable> {
        None
    }
}
