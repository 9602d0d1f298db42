//! What the pipeline asks of a C process.

use alloc::string::String;

use deadheat_findings::{Coverage, DataRace, Finding};
use deadheat_report::{Describer, Names, Program};
use deadheat_runtime::Race;
use deadheat_symbols::{executable_path, library_name};
use rustix::io::{self, Errno};
use rustix::process::{Signal, getpid, kill_process};

use super::{hooks, names, test_cases};
use crate::kernel::Action;
use crate::loader::Object;
use crate::translated::{inference, translator};
use crate::{environment, foreign, hosted, kernel, objects, options};

pub struct ThisProgram;

/// Ends a run that has failed.
pub fn die(status: i32) -> ! {
    hooks::dying();
    if options::get().abort_on_error {
        kernel::swap_action(libc::SIGABRT, Some(&Action::default()));
        kernel::change_signal_mask(libc::SIG_UNBLOCK, kernel::signal_bit(libc::SIGABRT));
        let _ = kill_process(getpid(), Signal::ABORT);
    }
    kernel::exit(status)
}

impl Program for ThisProgram {
    fn with_names(&self, work: &mut dyn FnMut(&mut dyn Names)) {
        names::with(|names| work(names));
    }

    fn path(&self) -> Option<String> {
        executable_path()
    }

    fn variable(&self, name: &str) -> Option<String> {
        environment::variable(name)
    }

    fn amend(&self, describer: &mut Describer<'_>, raw: &Race, race: &mut DataRace) {
        objects::amend(describer, raw, race);
    }

    fn halt(&self, status: i32) -> ! {
        die(status)
    }

    fn built_in_suppressions(&self) -> Option<String> {
        let programs = hooks::default_suppressions();
        match translator::known_races() {
            Some(known) => Some(programs.unwrap_or_default() + "\n" + known),
            None => programs,
        }
    }

    fn is_checked(&self, address: usize) -> bool {
        let name = library_name(address).unwrap_or_default();
        translator::is_on()
            || Object::all().any(|object| object.path() == name.as_bytes() && object.is_checked())
    }

    fn add_coverage(&self, coverage: &mut Coverage) {
        foreign::count_doubts(coverage);
        inference::count_doubts(coverage);
    }

    fn reported(&self, finding: &Finding) {
        test_cases::charge(finding);
        hosted::note_finding(finding);
        hooks::reported(finding);
    }

    fn printed(&self, text: &str) {
        hooks::printed(text);
    }

    fn takes_summary_lines(&self) -> bool {
        hooks::summary_hook().is_some()
    }

    fn summary_line(&self, line: &str) {
        hooks::summary_line(line);
    }

    fn shield(&self, write: &mut dyn FnMut() -> io::Result<()>) -> io::Result<()> {
        let signals = kernel::signal_bit(libc::SIGPIPE) | kernel::signal_bit(libc::SIGXFSZ);
        let former_mask = kernel::change_signal_mask(libc::SIG_BLOCK, signals);
        let result = write();
        match result {
            Err(Errno::PIPE) => kernel::discard_pending(libc::SIGPIPE),
            Err(Errno::FBIG) => kernel::discard_pending(libc::SIGXFSZ),
            _ => {}
        }
        kernel::change_signal_mask(libc::SIG_SETMASK, former_mask);
        result
    }
}
