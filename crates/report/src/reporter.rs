//! Tells the user of each finding once.
#![allow(unsafe_code)]

use alloc::{format, string::String, vec::Vec};
use core::mem;

use deadheat_findings::{Coverage, Kind, Process, Sampled, Summary, TextOptions};
use deadheat_options::{Options, When};
use deadheat_runtime::{Detector, Mutex, Race, Stack, Verdict, sampling::SCHEDULE};
use rustix::process::{getcwd, getpid};
use rustix::termios::isatty;

use crate::describe::Describer;
use crate::folder::{Error, Folder};
use crate::ledger::{Ledger, Trace};
use crate::output::{self, STANDARD_ERROR};
use crate::program::{Names, Program};

/// A name for the kind of fault, and its raw stacks. A repeat of both is counted and not described.
pub type Fingerprint<'a> = (&'static str, &'a [&'a Stack]);

pub struct Reporter {
    program: &'static dyn Program,
    options: &'static Options,
    folder: Option<Folder>,
    /// The folder that the program was started in.
    base: Option<String>,
    terminal_takes_color: bool,
    ledger: Mutex<Ledger>,
}

impl Reporter {
    /// Makes the findings folder, if one is asked for, and checks that it takes files.
    pub fn new(program: &'static dyn Program, options: &'static Options) -> Result<Self, Error> {
        let folder = options.findings.as_deref().map(Folder::create);
        Ok(Self {
            program,
            options,
            folder: folder.transpose()?,
            base: (getcwd(Vec::new()).ok()).and_then(|path| path.into_string().ok()),
            terminal_takes_color: program.variable("NO_COLOR").is_none_or(|is| is.is_empty())
                && program.variable("TERM").is_none_or(|is| is != "dumb"),
            ledger: Mutex::default(),
        })
    }

    /// For [`Host::race`](deadheat_runtime::Host::race).
    pub fn race(&self, detector: &Detector, race: &Race) -> Verdict {
        let sites = [&race.previous, &race.current]
            .map(|access| access.stack.frames.first().copied().unwrap_or(0));
        self.report(detector, Trace::sites(sites), |describer| {
            describer.race(race)
        });
        Verdict::Sites
    }

    /// Reports a finding of any other kind. Call it inside the runtime, with none of its locks held.
    /// False if the user has suppressed it.
    pub fn raise(
        &self,
        detector: &Detector,
        (name, stacks): Fingerprint<'_>,
        describe: impl FnOnce(&mut Describer<'_>) -> Kind,
    ) -> bool {
        let frames = stacks.iter().map(|stack| stack.frames.clone());
        let trace = Trace::Stacks(name, frames.collect());
        if !self.ledger.lock().count(&trace) {
            self.report(detector, trace, describe);
        }
        true
    }

    fn report(
        &self,
        detector: &Detector,
        trace: Trace,
        describe: impl FnOnce(&mut Describer<'_>) -> Kind,
    ) {
        let new = self.with_names(|names| {
            let mut describer = Describer { detector, names };
            let kind = describe(&mut describer);
            let finding = describer.finding(kind, self.process());
            let finding = self.ledger.lock().record(trace, finding)?;
            let mut text = (self.program.text(&finding))
                .unwrap_or_else(|| finding.to_text(self.text_options()));
            // The file comes first: standard error may block for ever.
            if let Some(folder) = &self.folder
                && let Err(error) = folder.append(self.program, &finding)
            {
                text += &format!("\ndeadheat: {error}\n");
            }
            self.print(&text);
            Some(finding)
        });
        if let Some(finding) = new {
            self.program.reported(&finding);
            if self.options.halt_on_error {
                self.end_run(detector);
            }
        }
    }

    /// Prints the summary, and ends the process as one with a finding.
    pub fn end_run(&self, detector: &Detector) -> ! {
        self.finish(detector);
        self.program.halt(self.options.exitcode)
    }

    /// Prints the summary, the first time that it is called. True if there was a finding.
    pub fn finish(&self, detector: &Detector) -> bool {
        let coverage = coverage(detector);
        let found = !self.ledger.lock().is_empty();
        let wanted = match self.options.summary {
            When::Always => true,
            When::Auto => found || !coverage.is_complete(),
            When::Never => false,
        };
        if wanted && !mem::replace(&mut self.ledger.lock().summarised, true) {
            let repeats = detector.repeats();
            self.with_names(|_| {
                let ledger = self.ledger.lock();
                let summary = Summary {
                    process: &self.process(),
                    findings: &ledger.tallies(&repeats),
                    coverage,
                };
                let text = self.program.summary_text(&summary);
                self.print(&text.unwrap_or_else(|| summary.to_text(self.text_options())));
            });
        }
        found
    }

    /// The child answers only for its own findings.
    ///
    /// # Safety
    /// The caller is the only thread.
    pub unsafe fn after_fork_in_child(&self) {
        // SAFETY: the lock's holder is gone and may have left its work half done, so the ledger is
        // replaced without being dropped.
        unsafe {
            self.ledger.data_ptr().write(Ledger::default());
            if self.ledger.is_locked() {
                self.ledger.force_unlock();
            }
        }
    }

    /// With the log gone, the exit status is all that we can give.
    pub fn print(&self, text: &str) {
        let _ = output::write_all(self.program, STANDARD_ERROR, text);
    }

    fn with_names<R>(&self, work: impl FnOnce(&mut dyn Names) -> R) -> R {
        let (mut work, mut result) = (Some(work), None);
        (self.program).with_names(&mut |names| result = work.take().map(|work| work(names)));
        result.expect("the work ran once")
    }

    fn text_options(&self) -> TextOptions<'_> {
        TextOptions {
            color: match self.options.color {
                When::Always => true,
                When::Never => false,
                When::Auto => self.terminal_takes_color && isatty(STANDARD_ERROR),
            },
            base: self.base.as_deref(),
        }
    }

    fn process(&self) -> Process {
        let path = self.program.path().filter(|path| !path.is_empty());
        Process {
            pid: getpid().as_raw_nonzero().get().cast_unsigned(),
            program: path.unwrap_or_else(|| "program".into()),
        }
    }
}

fn coverage(detector: &Detector) -> Coverage {
    let statistics = detector.statistics();
    Coverage {
        sampled: SCHEDULE.totals.share().map(|(checked, total)| Sampled {
            level: SCHEDULE.level(),
            checked,
            total,
        }),
        state_drops: statistics.memory_drops,
        history_merges: statistics.merged_threads,
    }
}
