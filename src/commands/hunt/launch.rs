//! Carries out a trial, and gathers what came of it.

use std::{
    fs,
    path::Path,
    process::{Command, ExitStatus},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use deadheat_findings::{CAVEAT, Finding};
use deadheat_options::{Source, witness};
use tempfile::TempDir;

use super::{input::Input, interrupt, plan::Plan, supervise::Run, trial::Trial};
use crate::{
    commands::{flags, program::Program},
    merge,
};

const FIRST_TIME_LIMIT: Duration = Duration::from_secs(60);
const LEAST_TIME_LIMIT: Duration = Duration::from_secs(10);
/// How many times as long as any other a run may take.
const SLOWEST: u32 = 10;
const LOG: &str = "log";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Ended(ExitStatus),
    /// It was stopped after this long.
    Hung(Duration),
    /// The hunt is over.
    Cancelled,
}

pub struct Outcome {
    pub trial: Trial,
    pub ending: Ending,
    pub findings: Vec<Finding>,
    /// What its processes said of races that they may have missed.
    pub caveats: Vec<String>,
    /// The end of its output.
    pub tail: String,
}

#[derive(Clone)]
pub struct Launcher<'a> {
    plan: &'a Plan,
    program: &'a Program,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    input: Input,
    is_stopped: AtomicBool,
    /// In microseconds, of the runs that have succeeded.
    longest_run: AtomicU64,
    has_checked_code: AtomicBool,
}

impl<'a> Launcher<'a> {
    pub fn new(plan: &'a Plan, program: &'a Program) -> Self {
        Self {
            plan,
            program,
            shared: Arc::default(),
        }
    }

    /// Cancels the runs that are going on.
    pub fn stop(&self) {
        self.shared.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.shared.is_stopped.load(Relaxed) || interrupt::signal().is_some()
    }

    pub fn run(&self, trial: Trial) -> Result<Outcome> {
        let folder = TempDir::with_prefix("deadheat-").context("cannot make a temporary folder")?;
        let command = self.command(&trial, folder.path())?;
        let mut run = Run::start(command, &self.shared.input, self.plan.shows_output)?;
        let ending = self.see_through(&mut run)?;
        let tail = String::from_utf8_lossy(&run.tail).into_owned();
        drop(run);

        let checked = &self.shared.has_checked_code;
        checked.fetch_or(folder.path().join(witness::CHECKED).exists(), Relaxed);
        if let Ending::Ended(status) = ending {
            self.program.require_checks(checked.load(Relaxed), status)?;
        }
        Ok(Outcome {
            trial,
            ending,
            findings: merge::read_folder(folder.path())?,
            caveats: caveats(folder.path())?,
            tail,
        })
    }

    /// A finding must not change how a process ends: its parent would take that for a failure.
    fn command(&self, trial: &Trial, folder: &Path) -> Result<Command> {
        let name = folder.to_str().context("TMPDIR is not UTF-8")?;
        let mut options = trial.options();
        options.push(("findings", name.into()));
        options
            .extend(["exitcode", "halt_on_error", "abort_on_error"].map(|name| (name, "0".into())));
        if self.plan.options.log_path.is_none() {
            options.extend([
                ("log_path", format!("{name}/{LOG}")),
                ("color", "never".into()),
            ]);
        }
        let mut text = self.plan.options_text.clone();
        for (name, value) in options {
            text += &flags::pair(name, &value)?;
        }
        let mut command = self.program.command();
        command.env(Source::Deadheat.variable(), text);
        command.env(witness::VARIABLE, folder);
        Ok(command)
    }

    fn see_through(&self, run: &mut Run<'_>) -> Result<Ending> {
        let start = Instant::now();
        let status = run.wait(|| self.is_stopped() || start.elapsed() > self.time_limit())?;
        let (time, end) = (start.elapsed(), Instant::now());
        let (ending, patience) = match status {
            // Its children may still be held.
            Some(status) => (
                Ending::Ended(status),
                self.added_time() + Duration::from_secs(1),
            ),
            None if self.is_stopped() => (Ending::Cancelled, Duration::ZERO),
            None => (Ending::Hung(time), Duration::ZERO),
        };
        if status.is_some_and(|status| status.success()) {
            (self.shared.longest_run).fetch_max(time.as_micros() as u64, Relaxed);
        }
        run.finish(|| self.is_stopped() || end.elapsed() >= patience)?;
        Ok(ending)
    }

    fn added_time(&self) -> Duration {
        Duration::from_millis(self.plan.options.delay_ms.into())
    }

    fn time_limit(&self) -> Duration {
        let own_time = match (self.plan.timeout, self.shared.longest_run.load(Relaxed)) {
            (Some(Duration::ZERO), _) => return Duration::MAX,
            (Some(limit), _) => return limit,
            (None, 0) => FIRST_TIME_LIMIT,
            (None, longest) => LEAST_TIME_LIMIT.max(Duration::from_micros(longest) * SLOWEST),
        };
        own_time + self.added_time()
    }
}

fn caveats(folder: &Path) -> Result<Vec<String>> {
    let mut caveats = Vec::new();
    for log in merge::files_in(folder, |name| name.starts_with(&format!("{LOG}.")))? {
        let bytes = fs::read(&log).with_context(|| format!("cannot read {}", log.display()))?;
        let text = String::from_utf8_lossy(&bytes);
        let lines = text.lines().map(str::trim);
        caveats.extend(
            lines
                .filter(|line| line.starts_with(CAVEAT))
                .map(String::from),
        );
    }
    Ok(caveats)
}
