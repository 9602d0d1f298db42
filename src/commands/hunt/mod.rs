//! `deadheat hunt`: many runs under seeds, and then runs that confirm the races in doubt.

mod confirm;
mod input;
mod interrupt;
mod launch;
mod plan;
mod record;
mod replay;
mod results;
mod summary;
mod supervise;
mod trial;

use std::{
    io::{self, Write},
    process::ExitCode,
    sync::{Mutex, mpsc},
    thread,
    time::Duration,
};

use anyhow::Result;
use clap::{ArgMatches, Command};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use self::{
    confirm::Doubt,
    launch::{Launcher, Outcome},
    plan::Plan,
    record::Record,
    results::Results,
    summary::Writer,
    trial::Trial,
};
use super::{
    flags,
    program::{self, Program},
};
use crate::process::end_like;

pub const NAME: &str = "hunt";

pub fn command() -> Command {
    let command = Command::new(NAME)
        .about("Run a program many times under changed schedules, and merge the findings");
    flags::add_to(plan::add_to(program::add_to(command)))
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let plan = Plan::read(matches)?;
    let record = plan.options.findings.as_deref().map(Record::open);
    let record = record.transpose()?;
    let program = match Program::prepare(matches)? {
        Ok(program) => program,
        Err(status) => return Ok(end_like(status)),
    };
    interrupt::catch()?;
    let mut hunt = Hunt {
        plan: &plan,
        launcher: Launcher::new(&plan, &program),
        writer: Writer::new(&plan, &program),
        record,
        results: Results::default(),
    };
    let searched = hunt.search_and_confirm();
    if searched.is_ok() || hunt.results.merged.entries().next().is_some() {
        print(&hunt.writer.summary(&hunt.results));
        hunt.keep()?;
    }
    searched?;
    Ok(hunt.results.status(plan.options.exitcode))
}

/// With standard error closed there is nobody to tell.
fn print(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

struct Hunt<'a> {
    plan: &'a Plan,
    launcher: Launcher<'a>,
    writer: Writer<'a>,
    record: Option<Record>,
    results: Results,
}

impl Hunt<'_> {
    fn search_and_confirm(&mut self) -> Result<()> {
        self.run_all("Hunting", self.plan.trials())?;
        let doubts = self.results.merged.entries().filter_map(Doubt::of);
        let mut doubts: Vec<_> = doubts.collect();
        for attempt in confirm::attempts() {
            doubts.retain(|doubt| !doubt.is_confirmed(&self.results.merged));
            let trials = confirm::trials(&doubts, attempt);
            self.run_all("Confirming", trials.into_iter())?;
        }
        self.results.tried_to_confirm = !self.is_over();
        Ok(())
    }

    fn is_over(&self) -> bool {
        interrupt::signal().is_some()
            || (self.plan.options.halt_on_error && self.results.findings().next().is_some())
    }

    fn run_all(
        &mut self,
        activity: &'static str,
        trials: impl ExactSizeIterator<Item = Trial> + Send,
    ) -> Result<()> {
        if self.is_over() || trials.len() == 0 {
            return Ok(());
        }
        let bar = progress_bar(activity, trials.len());
        let jobs = self.plan.jobs.min(trials.len());
        let (trials, launcher) = (Mutex::new(trials), self.launcher.clone());
        let next = || {
            trials
                .lock()
                .ok()?
                .next()
                .filter(|_| !launcher.is_stopped())
        };
        let (sender, outcomes) = mpsc::channel();
        thread::scope(|scope| {
            for _ in 0..jobs {
                let (sender, launcher) = (sender.clone(), &launcher);
                scope.spawn(move || {
                    while next().is_some_and(|trial| sender.send(launcher.run(trial)).is_ok()) {}
                });
            }
            drop(sender);
            let taken = outcomes
                .into_iter()
                .try_for_each(|outcome| self.take(outcome?, &bar));
            taken.inspect_err(|_| launcher.stop())
        })
    }

    fn take(&mut self, outcome: Outcome, bar: &ProgressBar) -> Result<()> {
        let has_findings = !outcome.findings.is_empty();
        let news = self.results.add(outcome);
        bar.suspend(|| print(&self.writer.news(&news)));
        bar.set_message(summary::tally(&self.results));
        bar.inc(1);
        if self.is_over() {
            self.launcher.stop();
        }
        // Kept as it comes, in case the hunt itself is killed.
        if has_findings { self.keep() } else { Ok(()) }
    }

    fn keep(&self) -> Result<()> {
        let write = |record: &Record| record.write(&self.results, &self.writer);
        self.record.as_ref().map_or(Ok(()), write)
    }
}

/// It shows only on a terminal.
fn progress_bar(activity: &'static str, runs: usize) -> ProgressBar {
    let template = "{prefix:>10} [{bar:30}] {pos}/{len} {elapsed} {wide_msg}";
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = ProgressBar::new(runs as u64)
        .with_style(style.progress_chars("=> "))
        .with_prefix(activity)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
