//! Tasks on tokio's work-stealing runtime.

use std::collections::HashMap;

use tokio::io::{self, AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use crate::data::{Random, digest};
use crate::{Size, THREADS};

pub fn in_runtime(work: impl Future<Output = u64>) -> u64 {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(THREADS).build();
    runtime.expect("a runtime").block_on(work)
}

/// Clients send requests to a task that owns a table, and wait for each reply.
pub async fn actor(size: Size) -> u64 {
    let (requests, mut inbox) = mpsc::channel::<(String, oneshot::Sender<usize>)>(64);
    let owner = tokio::spawn(async move {
        let mut table = HashMap::new();
        while let Some((key, reply)) = inbox.recv().await {
            let length = key.len();
            *table.entry(key).or_insert(0) += 1;
            reply.send(length).expect("a waiting client");
        }
        table.into_values().max().unwrap_or(0)
    });
    let mut clients = JoinSet::new();
    for seed in 0..100 {
        let requests = requests.clone();
        clients.spawn(async move {
            let (mut random, mut sum) = (Random(seed), 0);
            for _ in 0..size.of(4000) {
                let (reply, answer) = oneshot::channel();
                let key = format!("key-{}", random.skewed(50_000));
                requests.send((key, reply)).await.expect("the owner");
                sum += answer.await.expect("a reply") as u64;
            }
            sum
        });
    }
    drop(requests);
    clients.join_all().await.iter().sum::<u64>() + owner.await.expect("the owner's end")
}

/// Each of many connections in memory has a task that writes lines, and one that reads them.
pub async fn streams(size: Size) -> u64 {
    let mut connections = JoinSet::new();
    for seed in 0..size.of(2000) {
        let (mut near, far) = io::duplex(4096);
        tokio::spawn(async move {
            let mut random = Random(seed as u64);
            for _ in 0..250 {
                let line = random.line() + "\n";
                near.write_all(line.as_bytes()).await.expect("a reader");
            }
        });
        connections.spawn(async move {
            let (mut lines, mut sum) = (BufReader::new(far).lines(), 0);
            while let Some(line) = lines.next_line().await.expect("text") {
                sum += digest(line.to_uppercase().as_bytes()) >> 32;
            }
            sum
        });
    }
    connections.join_all().await.iter().sum()
}
