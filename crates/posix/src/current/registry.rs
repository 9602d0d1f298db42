//! The threads that may yet be joined or named, by `pthread_t`.
//!
//! libc gives an id out again as soon as its thread is joined, which is before the joiner gets
//! here. So the key also has the detector's number for the thread.

use alloc::collections::BTreeMap;

use deadheat_runtime::{Finished, Mutex, ThreadId};
use libc::pthread_t;

pub type Key = (pthread_t, ThreadId);

enum State {
    Joinable,
    Detached,
    Finished(Finished),
}

pub struct Registry {
    threads: BTreeMap<Key, State>,
    running: usize,
}

/// Lock it only inside the runtime.
pub static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    threads: BTreeMap::new(),
    running: 0,
});

impl Registry {
    pub fn add(&mut self, key: Key, detached: bool) {
        self.threads.insert(
            key,
            if detached {
                State::Detached
            } else {
                State::Joinable
            },
        );
        self.running += 1;
    }

    /// The latest thread to have this id.
    pub fn find(&self, id: pthread_t) -> Option<Key> {
        let holders = (id, ThreadId(0))..=(id, ThreadId(u32::MAX));
        self.threads.range(holders).next_back().map(|(&key, _)| key)
    }

    /// Keeps a thread's end for its joiner, or gives it back if there will be none.
    pub fn finish(&mut self, key: Key, finished: Finished) -> Option<Finished> {
        self.running -= 1;
        if let Some(state @ State::Joinable) = self.threads.get_mut(&key) {
            *state = State::Finished(finished);
            return None;
        }
        self.threads.remove(&key);
        Some(finished)
    }

    /// Gives the thread's end if that has come. Otherwise the thread will see to it.
    pub fn release(&mut self, key: Key) -> Option<Finished> {
        match self.threads.remove(&key)? {
            State::Finished(finished) => Some(finished),
            State::Joinable | State::Detached => {
                self.threads.insert(key, State::Detached);
                None
            }
        }
    }

    pub fn is_idle(&self) -> bool {
        self.running == 0
    }

    /// In the child of a fork, where only `survivor` runs.
    pub fn keep_only(&mut self, survivor: ThreadId) {
        self.threads
            .retain(|key, state| key.1 == survivor || matches!(state, State::Finished(_)));
        self.running = 1;
    }
}
