//! Data parallelism with rayon.

use std::collections::HashMap;

use rayon::iter::{IndexedParallelIterator, IntoParallelRefIterator, ParallelIterator};
use rayon::slice::ParallelSliceMut;

use crate::data::{Random, digest};
use crate::{Size, THREADS};

pub fn in_pool(work: impl FnOnce() -> u64 + Send) -> u64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build();
    pool.expect("a pool of threads").install(work)
}

/// A stable sort of records by one field, then an unstable sort by the other.
pub fn sort(size: Size) -> u64 {
    let mut random = Random(1);
    let mut records: Vec<(u32, u64)> = (0..size.of(3_000_000))
        .map(|_| (random.next(), random.next().into()))
        .collect();
    records.par_sort_by_key(|record| record.0);
    let middle = records[records.len() / 2].1;
    records.par_sort_unstable_by_key(|record| record.1);
    middle + records[records.len() / 3].1
}

/// Counts words into a map for each piece of a text, and merges the maps.
pub fn words(size: Size) -> u64 {
    let mut random = Random(2);
    let lines: Vec<_> = (0..size.of(300_000)).map(|_| random.line()).collect();
    let counts = (lines.par_iter())
        .fold(HashMap::new, |mut counts: HashMap<&str, u64>, line| {
            for word in line.split_whitespace() {
                *counts.entry(word).or_default() += 1;
            }
            counts
        })
        .reduce(HashMap::new, |mut all, counts| {
            for (word, count) in counts {
                *all.entry(word).or_default() += count;
            }
            all
        });
    let weigh = |(word, count): (&&str, &u64)| (digest(word.as_bytes()) >> 40) * count;
    counts.iter().map(weigh).sum()
}

/// Heat spreads over a plate, with the rows of each step shared out.
pub fn grid(size: Size) -> u64 {
    const WIDTH: usize = 1000;
    let height = size.of(1000) + 2;
    let mut random = Random(3);
    let mut now: Vec<f64> = (0..WIDTH * height).map(|_| random.next().into()).collect();
    let mut next = now.clone();
    for _ in 0..150 {
        let rows = next.par_chunks_mut(WIDTH).enumerate();
        rows.skip(1).take(height - 2).for_each(|(y, row)| {
            for (x, cell) in row.iter_mut().enumerate().take(WIDTH - 1).skip(1) {
                let at = y * WIDTH + x;
                *cell = (now[at - 1] + now[at + 1] + now[at - WIDTH] + now[at + WIDTH]) / 4.0;
            }
        });
        std::mem::swap(&mut now, &mut next);
    }
    now.iter().sum::<f64>() as u64
}
