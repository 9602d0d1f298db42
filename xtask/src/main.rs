//! Project tasks: test, bench and dist.

mod bench;
mod dist;
mod packages;
mod test;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Project tasks")]
enum Task {
    /// Install the Debian packages that are missing, then run every linter and test.
    Test,
    /// Measure Deadheat beside ThreadSanitizer.
    Bench(bench::Args),
    /// Build a .deb and a tarball.
    Dist(dist::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test => test::run(),
        Task::Bench(args) => bench::run(args),
        Task::Dist(args) => dist::run(args),
    }
}
