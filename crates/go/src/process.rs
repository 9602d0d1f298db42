//! The options, the detector and the reporter of this process.
#![allow(unsafe_code)]

use alloc::{boxed::Box, string::String};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use deadheat_findings::{Finding, Summary, TextOptions, go};
use deadheat_options::{Format, Options, Source};
use deadheat_report::{Names, Program, Reporter};
use deadheat_runtime::{Detector, Host, Mutex, Race, Verdict};
use rustix::thread::{NanosleepRelativeResult, Timespec, nanosleep};

use crate::goroutine::Goroutine;
use crate::names::{self, GoNames};
use crate::{seat, system};

static RUN: Mutex<Option<(&Options, &Reporter)>> = Mutex::new(None);
static REPORTS: AtomicU64 = AtomicU64::new(0);
static REPEATS: AtomicU64 = AtomicU64::new(0);
/// Go's tools expect the count of races only from a program that would else have succeeded.
static ENDS_WELL: AtomicBool = AtomicBool::new(false);

struct Process;

fn run() -> (&'static Options, &'static Reporter) {
    RUN.lock().expect("start-up has run")
}

/// Refuses to run if the options are wrong.
pub fn start() {
    let sources = [Source::Go, Source::Deadheat];
    let loaded = deadheat_report::load_options(&Process, Options::DEFAULT, "", &sources)
        .unwrap_or_else(|error| system::refuse(error));
    let options = &*Box::leak(Box::new(loaded.options));
    if let Some(reason) = options.unfit_for_go() {
        system::refuse(reason);
    }
    let reporter = Reporter::new(&Process, options).unwrap_or_else(|error| system::refuse(error));
    reporter.printer().print(&loaded.notes);
    *RUN.lock() = Some((options, Box::leak(Box::new(reporter))));
    let detector = Detector::new(&Process, deadheat_report::settings(options));
    seat::start(detector.unwrap_or_else(|error| system::refuse(error)));
}

/// The number of reports so far. A race on the same lines as one of them, but with other stacks,
/// counts as new from here on, so that it fails the next test too.
pub fn take_stock() -> u64 {
    run().1.report_anew();
    REPORTS.load(Relaxed)
}

/// Gives the other goroutines the time that `atexit_sleep_ms` asks for.
pub fn linger() {
    let millis = i64::from(run().0.atexit_sleep_ms);
    let mut left = Timespec {
        tv_sec: millis / 1000,
        tv_nsec: millis % 1000 * 1_000_000,
    };
    while millis > 0
        && let NanosleepRelativeResult::Interrupted(rest) = nanosleep(&left)
    {
        left = rest;
    }
}

/// The status stays the program's own.
pub fn end_in_failure() {
    run().1.finish(seat::detector());
}

pub fn exit() -> ! {
    let (options, reporter) = run();
    ENDS_WELL.store(true, Relaxed);
    let found = reporter.finish(seat::detector());
    system::exit(if found { options.exitcode } else { 0 })
}

impl Host for Process {
    fn unwind(&self, _site: usize, stack: Range<usize>, visit: &mut dyn FnMut(usize) -> bool) {
        // SAFETY: a carrier unwinds only for the goroutine that is mounted on it.
        unsafe { Goroutine::unwind(stack, visit) }
    }

    fn race(&self, detector: &Detector, race: &Race) -> Verdict {
        match run().1.race(detector, race) {
            // See `take_stock`.
            Verdict::Sites => Verdict::Stacks {
                bytes: 0..usize::MAX,
                count: &REPEATS,
            },
            verdict => verdict,
        }
    }

    /// No signal is deferred: Go's handlers run none of the program's code.
    fn resume_signals(&self) {}
}

impl Program for Process {
    fn with_names(&self, work: &mut dyn FnMut(&mut dyn Names)) {
        work(&mut GoNames);
    }

    fn path(&self) -> Option<String> {
        system::executable_path()
    }

    fn variable(&self, name: &str) -> Option<String> {
        system::variable(name)
    }

    fn halt(&self, status: i32) -> ! {
        system::exit_at_once(status)
    }

    fn text(&self, finding: &Finding) -> Option<String> {
        let options = Some(run().0).filter(|options| options.format != Format::Deadheat)?;
        let style = go::Style {
            strip_path_prefix: options.strip_path_prefix.as_deref().unwrap_or_default(),
            offset: &names::offset,
        };
        style.report(finding)
    }

    fn summary_text(&self, summary: &Summary<'_>) -> Option<String> {
        let count = match ENDS_WELL.load(Relaxed) {
            true => go::count_line(summary.findings.len()),
            false => String::new(),
        };
        (run().0.format != Format::Deadheat)
            .then(|| count + &summary.coverage.to_text(TextOptions::default()))
    }

    fn reported(&self, _finding: &Finding) {
        REPORTS.fetch_add(1, Relaxed);
    }
}
