//! `bench-rust WORKLOAD [PERCENT]` runs one workload and prints a checksum of its results.

mod channels;
mod data;
mod parallel;
mod tasks;

use std::env;

const THREADS: usize = 2;

/// Scales the usual amount of data by a percentage.
#[derive(Clone, Copy)]
struct Size(usize);

impl Size {
    fn of(self, usual: usize) -> usize {
        (usual * self.0).div_ceil(100)
    }
}

fn main() {
    let mut words = env::args().skip(1);
    let name = words.next().expect("the name of a workload");
    let size = Size(
        words
            .next()
            .map_or(100, |text| text.parse().expect("a percentage")),
    );
    let checksum = match name.as_str() {
        "rayon-sort" => parallel::in_pool(|| parallel::sort(size)),
        "rayon-words" => parallel::in_pool(|| parallel::words(size)),
        "rayon-grid" => parallel::in_pool(|| parallel::grid(size)),
        "mpsc" => channels::pipeline(size),
        "crossbeam" => channels::workers(size),
        "tokio-actor" => tasks::in_runtime(tasks::actor(size)),
        "tokio-streams" => tasks::in_runtime(tasks::streams(size)),
        _ => panic!("there is no workload {name}"),
    };
    println!("{checksum}");
}
