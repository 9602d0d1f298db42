//! A small crate, for the cost of building it again. The benchmark changes `STEP`.

use std::collections::HashMap;
use std::sync::{Mutex, mpsc};
use std::thread;

const STEP: u64 = 1;

fn main() {
    let totals = Mutex::new(HashMap::<String, u64>::new());
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        for word in std::env::args() {
            let (sender, totals) = (sender.clone(), &totals);
            scope.spawn(move || {
                *totals.lock().unwrap().entry(word.clone()).or_default() += STEP;
                sender.send(word).unwrap();
            });
        }
    });
    let mut words: Vec<_> = receiver.try_iter().collect();
    words.sort();
    println!("{words:?} {totals:?}");
}
