//! The tests in `clean` have no race. That in `racy` has one.

#[path = "../../../programs/rust/case/mod.rs"]
mod case;

mod clean {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;

    use crossbeam_deque::Worker;
    use crossbeam_epoch::{Atomic, Collector, Shared};
    use crossbeam_utils::atomic::AtomicCell;

    use crate::case::{self, Turns};

    #[test]
    fn a_read_under_a_sequence_lock() {
        let cell = AtomicCell::new([1u64; 4]);
        case::in_turn(|| assert_eq!(cell.load(), [1; 4]), || cell.store([2; 4]));
    }

    #[test]
    fn thieves_take_from_a_deque() {
        const ITEMS: usize = 20_000;
        let (worker, taken) = (Worker::new_lifo(), AtomicUsize::new(0));
        let take = |item: Option<Box<usize>>| {
            taken.fetch_add(*item.unwrap_or_default(), Ordering::Relaxed)
        };
        thread::scope(|scope| {
            for stealer in [worker.stealer(), worker.stealer()] {
                scope.spawn(move || {
                    while take(stealer.steal().success()) < ITEMS {
                        thread::yield_now();
                    }
                });
            }
            for index in 0..ITEMS {
                worker.push(Box::new(1));
                if index % 2 == 0 {
                    take(worker.pop());
                }
            }
            while take(worker.pop()) < ITEMS {}
        });
    }

    /// The thread that frees has heard of the reader's end only through the thread that noticed it.
    #[test]
    fn garbage_outlives_an_ended_reader() {
        static FREED: AtomicUsize = AtomicUsize::new(0);
        struct Item(u64);
        impl Drop for Item {
            fn drop(&mut self) {
                FREED.fetch_add(1, Ordering::Relaxed);
            }
        }
        let (collector, turns, slot) = (Collector::new(), Turns::new(), Atomic::new(Item(7)));
        let (laggard, owner) = (collector.register(), collector.register());
        // A participant's first pin moves the epoch on.
        drop(laggard.pin());
        drop(owner.pin());
        thread::scope(|scope| {
            scope.spawn(|| {
                let reader = collector.register();
                drop(reader.pin());
                let guard = reader.pin();
                let item = turns.take(0, || slot.load(Ordering::Acquire, &guard).as_raw());
                turns.take(2, || {
                    assert_eq!(unsafe { (*item).0 }, 7);
                    drop(guard);
                    drop(reader);
                });
                turns.take(5, || {});
            });
            scope.spawn(|| {
                let guard = turns.take(3, || collector.register().pin());
                turns.take(6, || drop(guard));
            });
            let lag = turns.take(1, || {
                let (lag, guard) = (laggard.pin(), owner.pin());
                let item = slot.swap(Shared::null(), Ordering::AcqRel, &guard);
                unsafe { guard.defer_destroy(item) };
                guard.flush();
                lag
            });
            turns.take(4, || {
                drop(lag);
                owner.pin().flush();
            });
        });
        assert_eq!(FREED.load(Ordering::Relaxed), 1);
    }

    fn sum(items: &mut [u64]) -> u64 {
        if items.len() <= 4 {
            return items
                .iter_mut()
                .map(|item| std::mem::replace(item, 2))
                .sum();
        }
        let (low, high) = items.split_at_mut(items.len() / 2);
        let (low, high) = rayon_core::join(|| sum(low), || sum(high));
        low + high
    }

    #[test]
    fn rayon_joins() {
        let mut items = vec![1; 4000];
        assert_eq!([sum(&mut items), sum(&mut items)], [4000, 8000]);
    }

    #[test]
    fn tokio_tasks_move_between_threads() {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        builder.worker_threads(3).build().unwrap().block_on(async {
            let list = Arc::new(tokio::sync::Mutex::new(Vec::new()));
            let (sender, mut receiver) = tokio::sync::mpsc::channel(4);
            for id in 0..200 {
                let (list, sender) = (list.clone(), sender.clone());
                tokio::spawn(async move {
                    let text = tokio::task::spawn_blocking(move || format!("{id:3}"))
                        .await
                        .unwrap();
                    list.lock().await.push(id);
                    tokio::task::yield_now().await;
                    sender.send(text).await.unwrap();
                });
            }
            drop(sender);
            let mut all = String::new();
            while let Some(text) = receiver.recv().await {
                all += &text;
            }
            assert_eq!((all.len(), list.lock().await.len()), (600, 200));
        });
    }
}

mod racy {
    use crate::case::Turns;

    static mut LAST: usize = 0;

    #[test]
    fn on_a_pool() {
        let pool = rayon_core::ThreadPoolBuilder::new()
            .num_threads(2)
            .build()
            .unwrap();
        let turns = Turns::new();
        pool.broadcast(|worker| {
            let index = worker.index();
            turns.take(index as u32, || unsafe { LAST = index });
            turns.take(index as u32 + 2, || {});
        });
    }
}
