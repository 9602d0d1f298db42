// Each of the standard library's ways to order threads, under contention.
// expect: clean
// output: done
use std::backtrace::Backtrace;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::panic;
use std::process::Command;
use std::sync::{Arc, Barrier, Condvar, LazyLock, Mutex, OnceLock, RwLock, mpsc};
use std::thread;

const THREADS: usize = 4;
const ROUNDS: usize = 200;

fn on_threads(work: impl Fn(usize) + Sync) {
    thread::scope(|scope| {
        for id in 0..THREADS {
            let work = &work;
            scope.spawn(move || (0..ROUNDS).for_each(|_| work(id)));
        }
    });
}

fn locks() {
    let (list, map) = (Mutex::new(Vec::new()), RwLock::new(HashMap::new()));
    let (turn, changed) = (Mutex::new(0), Condvar::new());
    let barrier = Barrier::new(THREADS);
    on_threads(|id| {
        list.lock().unwrap().push(id.to_string());
        *map.write().unwrap().entry(id).or_insert(0) += 1;
        assert!(map.read().unwrap()[&id] > 0);
        *changed
            .wait_while(turn.lock().unwrap(), |turn| *turn % THREADS != id)
            .unwrap() += 1;
        changed.notify_all();
        barrier.wait();
    });
    assert_eq!(list.into_inner().unwrap().len(), THREADS * ROUNDS);
}

fn once() {
    static TEXT: LazyLock<String> = LazyLock::new(|| "lazy".repeat(9));
    let list = OnceLock::new();
    on_threads(|id| assert_eq!(list.get_or_init(|| vec![id; 36]).len(), TEXT.len()));
}

fn counted_references() {
    for _ in 0..50 {
        let shared = Arc::new(vec![1; 20]);
        let (weak, strong) = (Arc::downgrade(&shared), shared.clone());
        let threads = [
            thread::spawn(move || weak.upgrade().map_or(20, |list| list.iter().sum())),
            thread::spawn(move || Arc::unwrap_or_clone(strong).drain(..).sum()),
        ];
        drop(shared);
        assert_eq!(threads.map(|thread| thread.join().unwrap()), [20; 2]);
    }
}

fn channels() {
    let (sender, receiver) = mpsc::channel();
    let sum = thread::spawn(move || receiver.iter().map(|item: Box<usize>| *item).sum::<usize>());
    on_threads(move |_| sender.send(Box::new(1)).unwrap());
    assert_eq!(sum.join().unwrap(), THREADS * ROUNDS);
    for room in [0, 3] {
        let (sender, receiver) = mpsc::sync_channel(room);
        let text = thread::spawn(move || receiver.iter().collect::<String>());
        on_threads(move |id| sender.send(id.to_string()).unwrap());
        assert_eq!(text.join().unwrap().len(), THREADS * ROUNDS);
    }
}

fn ends_of_threads() {
    thread_local!(static NOTES: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    panic::set_hook(Box::new(|_| drop(Backtrace::force_capture())));
    let poisoned = Arc::new(Mutex::new(0));
    let threads = [(); THREADS].map(|()| {
        let poisoned = poisoned.clone();
        thread::spawn(move || {
            NOTES.with_borrow_mut(|notes| notes.push(1));
            let mut count = poisoned.lock().unwrap_or_else(|error| error.into_inner());
            *count += 1;
            panic!("{count}");
        })
    });
    assert!(threads.into_iter().all(|thread| thread.join().is_err()));
    drop(panic::take_hook());
}

fn the_system() {
    on_threads(|_| {
        print!(".");
        io::stdout().flush().unwrap();
        assert!(std::env::var_os("PATH").is_some());
    });
    let (mut near, mut far) = std::os::unix::net::UnixStream::pair().unwrap();
    let child = thread::spawn(move || {
        let output = Command::new("echo").arg("done").output().unwrap();
        far.write_all(&output.stdout).unwrap();
    });
    let mut text = String::new();
    near.read_to_string(&mut text).unwrap();
    child.join().unwrap();
    print!("{text}");
}

fn main() {
    locks();
    once();
    counted_references();
    channels();
    ends_of_threads();
    the_system();
}
