//! `cargo xtask bench`: Deadheat beside ThreadSanitizer. `docs/benchmark.md` gives the method.

mod args;
mod builder;
mod cache;
mod libraries;
mod measure;
mod planted;
mod progress;
mod recipe;
mod sections;
mod session;
mod stats;
mod table;
mod toolchain;
mod trial;
mod variant;
mod workloads;

use anyhow::Result;

pub use args::Args;
use args::Section;
use session::Session;

/// Prints the tables of each chosen section, and fails if any run went wrong.
pub fn run(args: Args) -> Result<()> {
    let session = Session::new(&args)?;
    for section in &args.sections {
        match section {
            Section::Workloads => sections::ratios::run(&session)?,
            Section::Startup => sections::startup::run(&session)?,
            Section::Scaling => sections::scaling::run(&session)?,
            Section::Locks => sections::locks::run(&session)?,
            Section::Sampling => sections::sampling::run(&session)?,
            Section::Mutants => sections::mutants::run(&session)?,
            Section::Modes => sections::modes::modes(&session)?,
            Section::History => sections::modes::histories(&session)?,
            Section::Hidden => sections::hidden::run(&session)?,
            Section::Merging => sections::merging::run(&session)?,
            Section::Rust => sections::rust::run(&session)?,
            Section::Binary => sections::binary::run(&session)?,
            Section::Openmp => sections::openmp::run(&session)?,
            Section::Go => sections::go::run(&session)?,
        }
    }
    session.finish()
}
