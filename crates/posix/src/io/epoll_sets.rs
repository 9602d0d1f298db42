//! The members of each `epoll` set, with the program's word for each, which is all that an event carries.

use alloc::collections::{BTreeMap, BTreeSet};
use core::ffi::c_int;

use deadheat_runtime::Mutex;

use super::routes::Route;

/// A set is known by the identity of its route. Lock it only inside the runtime.
pub static MEMBERS: Mutex<Members> = Mutex::new(Members {
    words: BTreeMap::new(),
    by_word: BTreeSet::new(),
});

pub struct Members {
    words: BTreeMap<(u64, c_int), u64>,
    by_word: BTreeSet<(u64, u64, c_int)>,
}

impl Members {
    pub fn set(&mut self, set: u64, member: c_int, word: Option<u64>) {
        if let Some(former) = self.words.remove(&(set, member)) {
            self.by_word.remove(&(set, former, member));
        }
        if let Some(word) = word {
            self.words.insert((set, member), word);
            self.by_word.insert((set, word, member));
        }
    }

    /// The first member from `from` on that has this word.
    pub fn next(&self, set: u64, word: u64, from: c_int) -> Option<c_int> {
        let mut members = self
            .by_word
            .range((set, word, from)..=(set, word, c_int::MAX));
        members.next().map(|&(.., member)| member)
    }
}

/// For a descriptor that is closed, and may be a set.
pub fn forget(route: &Route) {
    let (set, mut members) = (route.identity(), MEMBERS.lock());
    while let Some((&(_, member), _)) = members.words.range((set, 0)..=(set, c_int::MAX)).next() {
        members.set(set, member, None);
    }
}
