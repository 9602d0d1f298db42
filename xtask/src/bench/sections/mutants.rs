//! Removes one lock from each real program, and requires every run to report the race.

use anyhow::{Context, Result, ensure};

use crate::bench::measure::Outcome;
use crate::bench::recipe::{Recipe, generate, include_flag};
use crate::bench::session::Session;
use crate::bench::table::{Table, figure};
use crate::bench::trial::{Expect, reported};
use crate::bench::variant::Variant;
use crate::bench::workloads::Workload;

/// Each lock guards only counts, so the program still reaches its end without it.
struct Mutant {
    workload: Workload,
    file: &'static str,
    /// The function that loses its lock. A report must name it.
    function: &'static str,
    /// Text that occurs once in the file, shortly before the lock is taken.
    anchor: &'static str,
    /// The statements to remove: the first of each that follows the anchor.
    statements: &'static [&'static str],
}

const MUTANTS: [Mutant; 3] = [
    Mutant {
        workload: Workload::Zstd,
        file: "zstdmt_compress.c",
        function: "ZSTDMT_compressionJob",
        anchor: "op += cSize; assert(op < oend);",
        statements: &[
            "ZSTD_PTHREAD_MUTEX_LOCK(&job->job_mutex);",
            "ZSTD_pthread_mutex_unlock(&job->job_mutex);",
        ],
    },
    Mutant {
        workload: Workload::Sqlite,
        file: "sqlite3.c",
        function: "sqlite3Malloc",
        anchor: "void *sqlite3Malloc(u64 n){",
        statements: &[
            "sqlite3_mutex_enter(mem0.mutex);",
            "sqlite3_mutex_leave(mem0.mutex);",
        ],
    },
    Mutant {
        workload: Workload::Leveldb,
        file: "cache.cc",
        function: "TotalCharge",
        anchor: "  size_t TotalCharge() const {",
        statements: &["MutexLock l(&mutex_);"],
    },
];

/// Fixed, because with little data a run may never reach the unguarded code from two threads.
const SIZE: u32 = 100;

/// How many bytes after its anchor a statement may start.
const REACH: usize = 500;

pub fn run(session: &Session) -> Result<()> {
    let variants = session.variants_or(&[Variant::Tsan, Variant::Deadheat]);
    let checked = variants.iter().all(|variant| variant.detector().is_some());
    ensure!(
        checked,
        "a native build cannot report a mutant: choose other variants"
    );
    let workloads = session.workloads_or(&Workload::REAL);
    let chosen: Vec<_> = MUTANTS
        .iter()
        .filter(|mutant| workloads.contains(&mutant.workload))
        .collect();
    ensure!(
        !chosen.is_empty(),
        "only zstd, sqlite and leveldb have mutants"
    );

    let mut table = Table::new("Runs that report the removed lock", "Mutant", &variants);
    for mutant in chosen {
        let programs = session.build(mutant.recipe()?, &variants)?;
        let groups = [session.commands(&programs, &[SIZE])];
        let runs = session
            .run(&groups, session.args.runs.get(), Expect::Races)?
            .concat();
        let mut cells = Vec::new();
        for (command, runs) in groups[0].iter().zip(runs) {
            let total = runs.0.len();
            let missed: Vec<_> = runs
                .0
                .iter()
                .filter(|run| !mutant.is_caught_by(run))
                .collect();
            if let Some(run) = missed.first() {
                let fault = format!("reported no race in {}", mutant.function);
                session.fail(command, &fault, &run.stderr)?;
            }
            cells.push(match total {
                0 => figure(None),
                _ => format!("{} of {total}", total - missed.len()),
            });
        }
        table.row(format!("{}, `{}`", mutant.workload, mutant.function), cells);
    }
    session.print(&table);
    Ok(())
}

impl Mutant {
    /// The workload's recipe, with a changed copy in place of one file.
    fn recipe(&self) -> Result<Recipe> {
        let mut recipe = self.workload.recipe()?;
        recipe.name.push_str("-mutant");
        let unit = recipe
            .units
            .iter_mut()
            .find(|unit| unit.source.ends_with(self.file));
        let unit = unit.with_context(|| format!("{} has no {}", self.workload, self.file))?;
        let mutated = self
            .apply(&fs_err::read_to_string(&unit.source)?)
            .with_context(|| format!("the mutant no longer fits {}", unit.source.display()))?;
        unit.flags.extend(unit.source.parent().map(include_flag));
        unit.source = generate(self.file, &mutated)?;
        unit.name.push_str("-mutant");
        Ok(recipe)
    }

    fn apply(&self, source: &str) -> Result<String> {
        let places: Vec<_> = source
            .match_indices(self.anchor)
            .map(|(at, _)| at)
            .collect();
        ensure!(
            places.len() == 1,
            "`{}` occurs {} times, not once",
            self.anchor,
            places.len()
        );
        let mut text = source.to_owned();
        for statement in self.statements {
            let distance = text[places[0]..]
                .find(statement)
                .filter(|&distance| distance < REACH);
            let distance =
                distance.with_context(|| format!("no `{statement}` follows `{}`", self.anchor))?;
            let start = places[0] + distance;
            text.replace_range(start..start + statement.len(), "");
        }
        Ok(text)
    }

    fn is_caught_by(&self, run: &Outcome) -> bool {
        reported(run) && run.stderr.contains(self.function)
    }
}

#[cfg(test)]
mod tests {
    use super::{Mutant, REACH, Workload};

    const MUTANT: Mutant = Mutant {
        workload: Workload::Zstd,
        file: "a.c",
        function: "b",
        anchor: "b() {",
        statements: &["take();", "give();"],
    };

    #[test]
    fn only_the_lock_after_the_anchor_goes() {
        let source = "a() { take(); give(); } b() { take(); n++; give(); take(); give(); }";
        let mutated = "a() { take(); give(); } b() {  n++;  take(); give(); }";
        assert_eq!(MUTANT.apply(source).unwrap(), mutated);
    }

    #[test]
    fn a_source_that_has_changed_is_refused() {
        let error = |source: &str| MUTANT.apply(source).unwrap_err().to_string();
        assert_eq!(error("c() {}"), "`b() {` occurs 0 times, not once");
        assert_eq!(error("b() { b() {"), "`b() {` occurs 2 times, not once");
        let distant = format!("b() {{ take(); {} give();", " ".repeat(REACH));
        assert_eq!(error(&distant), "no `give();` follows `b() {`");
    }
}
