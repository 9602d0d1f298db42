//! Decides what becomes of each finding, and tells the user of it once.
#![allow(unsafe_code)]

use alloc::{format, sync::Arc};
use core::mem;
use core::ops::Range;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_findings::suppress::Matched;
use deadheat_findings::{Coverage, Finding, Kind, Process, Rank, Sampled, Summary};
use deadheat_options::{Options, When};
use deadheat_runtime::{Detector, Mutex, Race, Stack, Verdict, sampling::SCHEDULE};

use crate::describe::Describer;
use crate::folder::Folder;
use crate::ledger::{Ledger, Trace};
use crate::names::Names;
use crate::printer::{Parts, Printer};
use crate::program::Program;
use crate::suppressions::Suppressions;
use crate::{
    Error, pid, rank,
    wanted::{is_exempt, is_wanted},
};

const ALL_BYTES: Range<usize> = 0..usize::MAX;

/// For repeats that no one will ask about.
static UNCOUNTED: AtomicU64 = AtomicU64::new(0);

/// A name for the kind of fault, and its raw stacks. A repeat of both is counted and not described.
pub type Fingerprint<'a> = (&'static str, &'a [&'a Stack]);

pub struct Reporter {
    program: &'static dyn Program,
    options: &'static Options,
    job: Option<Rank>,
    folder: Option<Folder>,
    suppressions: Suppressions,
    printer: Printer,
    ledger: Mutex<Ledger>,
    /// Held from the naming of a finding until the program has been told of it.
    turn: Mutex<()>,
}

enum Outcome {
    New(Arc<Finding>, Parts),
    Repeat,
    /// Not reported. The same goes for the same stacks on these bytes.
    Excused(Range<usize>, &'static AtomicU64),
}

impl Reporter {
    /// Reads the suppressions, and makes the findings folder if one is asked for.
    pub fn new(program: &'static dyn Program, options: &'static Options) -> Result<Self, Error> {
        let reporter = Self {
            program,
            options,
            job: rank::of(program),
            suppressions: Suppressions::load(program, options)?,
            folder: options
                .findings
                .as_deref()
                .map(Folder::create)
                .transpose()?,
            printer: Printer::new(program, options)?,
            ledger: Mutex::default(),
            turn: Mutex::new(()),
        };
        if options.verbosity > 0 {
            reporter.printer.print(&reporter.suppressions.list_files());
        }
        Ok(reporter)
    }

    pub fn printer(&self) -> &Printer {
        &self.printer
    }

    /// For [`Host::race`](deadheat_runtime::Host::race).
    pub fn race(&self, detector: &Detector, race: &Race) -> Verdict {
        if !self.options.report_bugs {
            return Verdict::Sites;
        }
        let sites = [&race.previous, &race.current]
            .map(|access| access.stack.frames.first().copied().unwrap_or(0));
        let mut under_callers = None;
        let describe = |describer: &mut Describer<'_>| {
            let mut kind = describer.race(race);
            if let Kind::DataRace(described) = &mut kind {
                self.program.amend(describer, race, described);
            }
            let is_shared = kind
                .stacks()
                .iter()
                .any(|stack| stack.ends_in_library_call());
            under_callers = is_shared.then(|| kind.key());
            kind
        };
        match self.report(detector, &Trace::sites(sites), describe) {
            Outcome::Excused(bytes, count) => Verdict::Stacks { bytes, count },
            _ if self.options.suppress_equal_stacks => {
                // Other lines of the user's may race through the same instructions of a library.
                let count = under_callers.and_then(|key| self.ledger.lock().count_stacks(&key));
                let bytes = ALL_BYTES;
                count.map_or(Verdict::Sites, |count| Verdict::Stacks { bytes, count })
            }
            _ => Verdict::Stacks {
                bytes: race.address..race.address + 1,
                count: &UNCOUNTED,
            },
        }
    }

    /// Reports a finding of any other kind. Call it inside the runtime, with none of its locks held.
    /// False if the user has suppressed it.
    pub fn raise(
        &self,
        detector: &Detector,
        (name, stacks): Fingerprint<'_>,
        describe: impl FnOnce(&mut Describer<'_>) -> Kind,
    ) -> bool {
        if !self.options.report_bugs {
            return false;
        }
        let frames = stacks.iter().map(|stack| stack.frames.clone());
        let trace = Trace::Stacks(name, frames.collect());
        if let Some(was_reported) = self.ledger.lock().count(&trace) {
            return was_reported;
        }
        let Outcome::Excused(bytes, count) = self.report(detector, &trace, describe) else {
            return true;
        };
        if bytes == ALL_BYTES {
            self.ledger.lock().excuse(trace, count);
        }
        false
    }

    fn report(
        &self,
        detector: &Detector,
        trace: &Trace,
        describe: impl FnOnce(&mut Describer<'_>) -> Kind,
    ) -> Outcome {
        let _turn = self.turn.lock();
        let outcome = self.with_names(|names| {
            let mut describer = Describer { detector, names };
            let kind = describe(&mut describer);
            if let Some((bytes, count)) = self.excuse(&kind, describer.names) {
                count.fetch_add(1, Relaxed);
                return Outcome::Excused(bytes, count);
            }
            self.admit(trace, describer.finding(kind, self.process()))
        });
        // On the program's own stack, which its hooks and a debugger expect.
        if let Outcome::New(finding, parts) = &outcome {
            self.printer.print_parts(parts);
            self.program.reported(finding);
            if self.options.halt_on_error {
                self.end_run(detector);
            }
        }
        outcome
    }

    fn excuse(
        &self,
        kind: &Kind,
        names: &mut dyn Names,
    ) -> Option<(Range<usize>, &'static AtomicU64)> {
        if !is_wanted(kind, self.options, self.program) || is_exempt(kind, names) {
            return Some((ALL_BYTES, &UNCOUNTED));
        }
        let race = kind.race();
        let address = race.map_or(0, |race| race.address.0 as usize);
        let byte = address..address + 1;
        match self.suppressions.find(kind) {
            Some((hits, Matched::Stack)) => Some((ALL_BYTES, hits)),
            Some((hits, Matched::Variable)) => {
                let whole = race
                    .and_then(|race| race.memory.variable())
                    .map(|variable| {
                        let start = address - variable.offset as usize;
                        start..byte.end.max(start + variable.size as usize)
                    });
                Some((whole.unwrap_or(byte), hits))
            }
            None => (self.options.suppress_equal_addresses
                && race.is_some_and(|race| self.ledger.lock().has_race_on(race.address)))
            .then_some((byte, &UNCOUNTED)),
        }
    }

    fn admit(&self, trace: &Trace, finding: Finding) -> Outcome {
        let may_repeat = !self.options.suppress_equal_stacks && finding.kind.race().is_some();
        let Some(finding) = self.ledger.lock().record(trace, finding, may_repeat) else {
            return Outcome::Repeat;
        };
        let mut parts = self.printer.finding(&finding);
        // The file comes first: the log may block for ever.
        if let Some(folder) = &self.folder
            && let Err(error) = folder.append(self.program, &finding)
        {
            parts.after += &format!("\ndeadheat: {error}\n");
        }
        Outcome::New(finding, parts)
    }

    /// From here on, lines that have raced before are reported again if they come here again.
    pub fn report_anew(&self) {
        self.ledger.lock().forget_keys();
    }

    /// Prints the summary, and ends the process as one with a finding.
    pub fn end_run(&self, detector: &Detector) -> ! {
        self.finish(detector);
        self.program.halt(self.options.exitcode)
    }

    /// Prints the summary, the first time that it is called. True if there was a finding.
    pub fn finish(&self, detector: &Detector) -> bool {
        let found = !self.ledger.lock().is_empty();
        if mem::replace(&mut self.ledger.lock().summarised, true) {
            return found;
        }
        let mut coverage = coverage(detector);
        self.program.add_coverage(&mut coverage);
        let wanted = match self.options.summary {
            When::Always => true,
            When::Auto => found || !coverage.is_complete(),
            When::Never => false,
        };
        let mut text = self.printer.module_map(1);
        if wanted {
            let repeats = detector.repeats();
            text += &self.with_names(|_| {
                self.printer.summary(&Summary {
                    process: &self.process(),
                    findings: &self.ledger.lock().tallies(&repeats),
                    coverage,
                })
            });
        }
        if self.options.print_suppressions {
            text += &self.suppressions.list_matched(self.printer.tool());
        }
        if self.options.print_unused_suppressions {
            text += &self.suppressions.list_unused();
        }
        self.printer.print(&text);
        found
    }

    /// The child answers only for its own findings.
    ///
    /// # Safety
    /// The caller is the only thread.
    pub unsafe fn after_fork_in_child(&self) {
        // SAFETY: a lock's holder is gone and may have left its work half done, so the ledger is
        // replaced without being dropped.
        unsafe {
            self.ledger.data_ptr().write(Ledger::default());
            self.ledger.force_unlock();
            self.turn.force_unlock();
            self.printer.log.force_unlock();
        }
    }

    fn with_names<R>(&self, work: impl FnOnce(&mut dyn Names) -> R) -> R {
        let (mut work, mut result) = (Some(work), None);
        (self.program).with_names(&mut |names| result = work.take().map(|work| work(names)));
        result.expect("the work ran once")
    }

    fn process(&self) -> Process {
        let path = self.program.path().filter(|path| !path.is_empty());
        Process {
            pid: pid(),
            program: path.unwrap_or_else(|| "program".into()),
            job: self.job.clone(),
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
        ..Coverage::default()
    }
}
