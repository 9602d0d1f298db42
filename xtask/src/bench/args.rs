//! The benchmark's command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::ValueEnum;

use super::variant::Variant;
use super::workloads::Workload;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Section {
    /// Time, peak memory and build time of each workload
    Workloads,
    /// The time that an empty program takes
    Startup,
    /// Time and memory with ten times the data
    Scaling,
    /// The cost of a lock operation with 4 and with 1,000 live threads
    Locks,
    /// Speed, and the share of planted races found, at each sampling level
    Sampling,
    /// Whether a lock removed from each real program is reported
    Mutants,
    /// Time and peak memory in each mode
    Modes,
    /// Time and peak memory of the real programs at each level of history
    History,
    /// How often each mode and a hunt report races that the usual schedule hides
    Hidden,
    /// Time and peak memory of `deadheat report` as the findings grow
    Merging,
    /// Time and peak memory of the Rust workloads, and the time of a warm rebuild
    Rust,
    /// Time of the workloads when they are not rebuilt, beside Helgrind and DRD
    Binary,
    /// Time and peak memory of the Go workloads, and memory as goroutines come and go
    Go,
    /// Time and peak memory of the OpenMP workloads, beside Archer
    Openmp,
}

#[derive(Debug, clap::Args)]
pub struct Args {
    /// What to measure
    #[arg(value_name = "SECTION", default_value = "workloads")]
    pub(super) sections: Vec<Section>,

    /// Only these workloads
    #[arg(short, long = "workload", value_name = "NAMES", value_delimiter = ',')]
    pub(super) workloads: Vec<Workload>,

    /// Only these builds, and the native ones that they are measured against
    #[arg(short, long = "variant", value_name = "NAMES", value_delimiter = ',')]
    pub(super) variants: Vec<Variant>,

    /// How many runs each median is taken from
    #[arg(short, long, default_value = "3")]
    pub(super) runs: NonZeroUsize,

    /// The amount of data, as a percentage of the usual
    #[arg(short, long, value_name = "PERCENT", default_value = "100")]
    pub(super) size: NonZeroU32,

    /// Relink objects that an earlier instrumenter made, in place of compiling them again
    #[arg(short, long)]
    pub(super) keep_objects: bool,

    /// Build, then print each run's command line in place of running it
    #[arg(short, long)]
    pub(super) commands: bool,

    /// More DEADHEAT_OPTIONS for every Deadheat run
    #[arg(short, long, value_name = "KEY=VALUE")]
    pub(super) options: Vec<String>,

    /// Measure this deadheat program in place of a release build of the checkout
    #[arg(long, value_name = "PATH")]
    pub(super) deadheat: Option<PathBuf>,

    /// How many compilers run at once [default: one for each processor]
    #[arg(short, long)]
    pub(super) jobs: Option<NonZeroUsize>,

    /// How long one run may take
    #[arg(long, value_name = "SECONDS", default_value = "300")]
    pub(super) timeout: NonZeroU32,

    /// The seed of the program with planted races
    #[arg(long, default_value_t = 1)]
    pub(super) seed: u64,
}
