//! Compiles and links recipes, keeping what is still good.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};

use super::cache::{Stamp, digest, digest_of_files};
use super::measure::{CommandLine, Meter};
use super::progress;
use super::recipe::{OUTPUT, Recipe, Unit};
use super::toolchain::Toolchain;
use super::variant::Variant;

const STEP_TIMEOUT_SECONDS: u32 = 3600;

#[derive(Clone, Debug)]
pub struct Program {
    pub path: PathBuf,
    pub variant: Variant,
    /// The processor time of compiling and linking, whenever each step last ran.
    pub build_seconds: f64,
}

pub struct Builder<'a> {
    pub meter: &'a Meter,
    pub keep_objects: bool,
}

impl Builder<'_> {
    /// For each recipe, its program from each toolchain. No two recipes may share a unit.
    pub fn build(&self, recipes: &[Recipe], toolchains: &[Toolchain]) -> Result<Vec<Vec<Program>>> {
        let steps: usize = recipes.iter().map(|recipe| recipe.units.len() + 1).sum();
        let bar = progress::bar("Building", steps * toolchains.len());
        let variants_of = |recipe| {
            let build = |toolchain| self.program(recipe, toolchain, &bar);
            toolchains.par_iter().map(build).collect()
        };
        recipes.par_iter().map(variants_of).collect()
    }

    fn program(&self, recipe: &Recipe, tools: &Toolchain, bar: &ProgressBar) -> Result<Program> {
        let folder = Path::new(OUTPUT).join(tools.variant.to_string());
        fs_err::create_dir_all(folder.join("objects"))?;
        let compile = |unit: &Unit| {
            let object = folder.join(format!("objects/{}.o", unit.name));
            let stamp = self.compile(unit, tools, &object, bar)?;
            bar.inc(1);
            Ok((object, stamp))
        };
        let objects: Vec<_> = recipe
            .units
            .par_iter()
            .map(compile)
            .collect::<Result<_>>()?;

        let path = folder.join(&recipe.name);
        let command = tools.driver(recipe.language()).with(recipe.link_flags());
        let command = command.with(objects.iter().map(|(object, _)| object.display()));
        let made_from: Vec<_> = objects
            .iter()
            .map(|(_, made)| (made.inputs, made.tool))
            .collect();
        let inputs = digest(&(&command.words[1..], made_from));
        let tool = tools.runtime_digest();
        let linked = match Stamp::of(&path) {
            Some(stamp) if stamp.inputs == inputs && stamp.tool == tool => stamp,
            _ => self.make(&path, command, inputs, tool, bar)?,
        };
        bar.inc(1);
        let compiling: f64 = objects.iter().map(|(_, stamp)| stamp.seconds).sum();
        Ok(Program {
            path,
            variant: tools.variant,
            build_seconds: compiling + linked.seconds,
        })
    }

    fn compile(
        &self,
        unit: &Unit,
        tools: &Toolchain,
        object: &Path,
        bar: &ProgressBar,
    ) -> Result<Stamp> {
        let command = tools.driver(unit.language()).with(&unit.flags);
        let command = command.with(["-c"]).with([unit.source.display()]);
        let contents = digest_of_files(unit.headers.iter().chain([&unit.source]))?;
        let inputs = digest(&(&tools.compiler_version, &command.words[1..], contents));
        let tool = tools.instrumenter_digest();
        match Stamp::of(object) {
            Some(stamp) if stamp.inputs == inputs && (stamp.tool == tool || self.keep_objects) => {
                Ok(stamp)
            }
            _ => self.make(object, command, inputs, tool, bar),
        }
    }

    fn make(
        &self,
        product: &Path,
        command: CommandLine,
        inputs: u64,
        tool: u64,
        bar: &ProgressBar,
    ) -> Result<Stamp> {
        bar.set_message(product.display().to_string());
        let command = command.with(["-o"]).with([product.display()]);
        Stamp::void(product)?;
        let outcome = self.meter.run(&command, STEP_TIMEOUT_SECONDS)?;
        ensure!(
            outcome.status.success(),
            "`{command}` failed ({})\n{}",
            outcome.status,
            outcome.stderr
        );
        let stamp = Stamp {
            inputs,
            tool,
            seconds: outcome.processor_seconds,
        };
        stamp.put_on(product)?;
        Ok(stamp)
    }
}
