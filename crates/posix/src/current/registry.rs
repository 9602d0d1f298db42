//! The threads that may yet be joined or named, by `pthread_t`.
//!
//! libc gives an id out again as soon as its thread is joined, which is before the joiner gets
//! here. So the key also has the detector's number for the thread.

use alloc::collections::BTreeMap;
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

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
    /// The detector numbers threads before libc names them, so its order need not be libc's.
    latest: BTreeMap<pthread_t, ThreadId>,
}

/// Lock it only inside the runtime.
pub static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    threads: BTreeMap::new(),
    latest: BTreeMap::new(),
});
/// Changes under the registry's lock.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// How many threads are started and have not ended.
#[inline]
pub fn running() -> usize {
    RUNNING.load(SeqCst)
}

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
        self.latest.insert(key.0, key.1);
        RUNNING.fetch_add(1, SeqCst);
    }

    /// The latest thread to have this id.
    pub fn find(&self, id: pthread_t) -> Option<Key> {
        let key = (id, *self.latest.get(&id)?);
        self.threads.contains_key(&key).then_some(key)
    }

    fn remove(&mut self, key: Key) -> Option<State> {
        if self.latest.get(&key.0) == Some(&key.1) {
            self.latest.remove(&key.0);
        }
        self.threads.remove(&key)
    }

    /// Keeps a thread's end for its joiner, or gives it back if there will be none.
    pub fn finish(&mut self, key: Key, finished: Finished) -> Option<Finished> {
        RUNNING.fetch_sub(1, SeqCst);
        if let Some(state @ State::Joinable) = self.threads.get_mut(&key) {
            *state = State::Finished(finished);
            return None;
        }
        self.remove(key);
        Some(finished)
    }

    /// Gives the thread's end if that has come. Otherwise the thread will see to it.
    pub fn release(&mut self, key: Key) -> Option<Finished> {
        if let state @ (State::Joinable | State::Detached) = self.threads.get_mut(&key)? {
            *state = State::Detached;
            return None;
        }
        match self.remove(key)? {
            State::Finished(finished) => Some(finished),
            State::Joinable | State::Detached => None,
        }
    }

    pub fn is_idle(&self) -> bool {
        running() == 0
    }

    /// In the child of a fork, where only `survivor` runs.
    pub fn keep_only(&mut self, survivor: ThreadId) {
        self.threads
            .retain(|key, state| key.1 == survivor || matches!(state, State::Finished(_)));
        RUNNING.store(1, SeqCst);
    }
}
