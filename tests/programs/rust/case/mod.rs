//! Orders threads in time, by means that order nothing for a race detector.
#![allow(dead_code)]

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

pub struct Turns(AtomicU32);

impl Turns {
    pub const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    /// Runs `work` once the turns from 0 up to this one are over.
    pub fn take<R>(&self, turn: u32, work: impl FnOnce() -> R) -> R {
        while self.0.load(Relaxed) != turn {
            thread::yield_now();
        }
        let result = work();
        self.0.store(turn + 1, Relaxed);
        result
    }
}

/// Runs each on a thread of its own, the second after the first.
pub fn in_turn(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    let turns = Turns::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            turns.take(0, first);
            // The end of a scoped thread is a release.
            turns.take(2, || {});
        });
        scope.spawn(|| turns.take(1, second));
    });
}
