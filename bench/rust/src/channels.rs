//! Threads that pass messages.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::thread;

use crate::data::{Random, digest};
use crate::{Size, THREADS};

/// One thread makes lines, and another tallies them, through the standard library's channel.
pub fn pipeline(size: Size) -> u64 {
    let (sender, receiver) = mpsc::sync_channel::<String>(1024);
    let producer = thread::spawn(move || {
        let mut random = Random(4);
        for _ in 0..size.of(500_000) {
            sender.send(random.line()).expect("a receiver");
        }
    });
    let mut by_length = BTreeMap::new();
    for line in receiver {
        let longest = line.split(' ').map(str::len).max();
        *by_length.entry((line.len(), longest)).or_insert(0) ^= digest(line.as_bytes());
    }
    producer.join().expect("the producer's end");
    by_length.into_values().fold(0, u64::wrapping_add)
}

/// Workers take small jobs from one crossbeam channel, and answer on another.
pub fn workers(size: Size) -> u64 {
    let (jobs, job_queue) = crossbeam_channel::bounded::<Vec<u32>>(256);
    let (answers, answer_queue) = crossbeam_channel::unbounded();
    thread::scope(|scope| {
        for _ in 0..THREADS {
            let (job_queue, answers) = (job_queue.clone(), answers.clone());
            scope.spawn(move || {
                for mut job in job_queue {
                    job.sort_unstable();
                    answers.send(job[job.len() / 2]).expect("a receiver");
                }
            });
        }
        drop(answers);
        let (mut random, mut sum) = (Random(5), 0);
        for _ in 0..size.of(600_000) {
            let job = (0..32).map(|_| random.next()).collect();
            jobs.send(job).expect("a worker");
            sum += answer_queue.try_iter().map(u64::from).sum::<u64>();
        }
        drop(jobs);
        sum + answer_queue.iter().map(u64::from).sum::<u64>()
    })
}
