//! What the sections share: the user's choices, building, running in turn, and the tally of faults.

use std::cell::{Cell, OnceCell};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::Args;
use super::builder::{Builder, Program};
use super::measure::{CommandLine, Meter};
use super::progress;
use super::recipe::{OUTPUT, Recipe};
use super::table::Table;
use super::toolchain::{Deadheat, Toolchain};
use super::trial::{self, Expect, Runs};
use super::variant::Variant;
use super::workloads::Workload;

pub struct Session<'a> {
    pub args: &'a Args,
    pub meter: Meter,
    compilers: rayon::ThreadPool,
    chosen_deadheat: Option<PathBuf>,
    deadheat: OnceCell<Deadheat>,
    faults: Cell<usize>,
}

impl<'a> Session<'a> {
    /// Moves to the root of the checkout, from which all paths of the benchmark start.
    pub fn new(args: &'a Args) -> Result<Self> {
        let chosen_deadheat = args
            .deadheat
            .as_ref()
            .map(std::path::absolute)
            .transpose()?;
        std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
        let jobs = args.jobs.map_or(0, NonZeroUsize::get);
        Ok(Self {
            args,
            meter: Meter::build()?,
            compilers: rayon::ThreadPoolBuilder::new().num_threads(jobs).build()?,
            chosen_deadheat,
            deadheat: OnceCell::new(),
            faults: Cell::new(0),
        })
    }

    pub fn workloads_or(&self, usual: &[Workload]) -> Vec<Workload> {
        chosen_or(&self.args.workloads, usual)
    }

    pub fn variants_or(&self, usual: &[Variant]) -> Vec<Variant> {
        chosen_or(&self.args.variants, usual)
    }

    /// For each workload, its program in each variant.
    pub fn build_workloads(
        &self,
        workloads: &[Workload],
        variants: &[Variant],
    ) -> Result<Vec<Vec<Program>>> {
        let recipes = workloads.iter().map(|workload| workload.recipe());
        self.build_all(&recipes.collect::<Result<Vec<_>>>()?, variants)
    }

    pub fn build(&self, recipe: Recipe, variants: &[Variant]) -> Result<Vec<Program>> {
        Ok(self.build_all(&[recipe], variants)?.concat())
    }

    pub fn build_all(&self, recipes: &[Recipe], variants: &[Variant]) -> Result<Vec<Vec<Program>>> {
        let toolchain = |&variant| Toolchain::new(variant, || self.deadheat());
        let toolchains = variants.iter().map(toolchain).collect::<Result<Vec<_>>>()?;
        let builder = Builder {
            meter: &self.meter,
            keep_objects: self.args.keep_objects,
        };
        self.compilers
            .install(|| builder.build(recipes, &toolchains))
    }

    pub fn deadheat(&self) -> Result<&Deadheat> {
        if let Some(deadheat) = self.deadheat.get() {
            return Ok(deadheat);
        }
        let chosen = self.chosen_deadheat.as_deref();
        let deadheat = chosen.map_or_else(Deadheat::from_checkout, Deadheat::at)?;
        Ok(self.deadheat.get_or_init(|| deadheat))
    }

    /// The commands that run each of `programs` with `arguments`.
    pub fn commands(&self, programs: &[Program], arguments: &[impl ToString]) -> Vec<CommandLine> {
        let command = |program| {
            trial::command(program, &self.args.options)
                .with(arguments.iter().map(ToString::to_string))
        };
        programs.iter().map(command).collect()
    }

    /// The command that runs `program` with one option more.
    pub fn command_with(&self, program: &Program, option: &str) -> CommandLine {
        let options = [self.args.options.as_slice(), &[option.into()]].concat();
        trial::command(program, &options)
    }

    /// Runs each group's commands in turn, `rounds` times over, so that all meet the same noise.
    pub fn run(
        &self,
        groups: &[Vec<CommandLine>],
        rounds: usize,
        expect: Expect,
    ) -> Result<Vec<Vec<Runs>>> {
        let rounds = if self.args.commands {
            groups
                .iter()
                .flatten()
                .for_each(|command| println!("{command}"));
            0
        } else {
            rounds
        };
        let bar = progress::bar("Running", groups.iter().flatten().count() * rounds);
        let run_group = |group: &Vec<CommandLine>| {
            let mut agreed = None;
            let mut results = vec![Some(Runs::default()); group.len()];
            for _ in 0..rounds {
                for (command, result) in group.iter().zip(&mut results) {
                    bar.inc(1);
                    let Some(Runs(runs)) = result else { continue };
                    bar.set_message(command.to_string());
                    let outcome = self.meter.run(command, self.args.timeout.get())?;
                    if let Some(fault) = trial::fault(&outcome, expect, agreed.as_deref()) {
                        bar.suspend(|| self.fail(command, &fault, &outcome.stderr))?;
                        *result = None;
                    } else {
                        agreed.get_or_insert_with(|| outcome.stdout.clone());
                        runs.push(outcome);
                    }
                }
            }
            Ok(results.into_iter().map(Option::unwrap_or_default).collect())
        };
        groups.iter().map(run_group).collect()
    }

    /// Tells of a run that went wrong. The benchmark goes on, and fails at its end.
    pub fn fail(&self, command: &CommandLine, fault: &str, stderr: &str) -> Result<()> {
        self.faults.set(self.faults.get() + 1);
        let log = Path::new(OUTPUT).join(format!("fault-{}.log", self.faults.get()));
        fs_err::write(&log, format!("$ {command}\n{stderr}"))?;
        eprintln!(
            "`{command}` {fault}; its standard error is in {}",
            log.display()
        );
        Ok(())
    }

    pub fn print(&self, table: &Table) {
        if !self.args.commands {
            println!("{table}");
        }
    }

    pub fn finish(self) -> Result<()> {
        let faults = self.faults.get();
        ensure!(
            faults == 0,
            "{faults} of the benchmark's commands went wrong"
        );
        Ok(())
    }
}

fn chosen_or<T: Copy + PartialEq>(chosen: &[T], usual: &[T]) -> Vec<T> {
    let mut values = Vec::new();
    for &value in if chosen.is_empty() { usual } else { chosen } {
        if !values.contains(&value) {
            values.push(value);
        }
    }
    values
}
