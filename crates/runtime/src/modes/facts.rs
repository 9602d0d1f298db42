//! What the modes ask of a context at every conflict, in one word that needs no lock.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_model::{Hold, Holds, LockMode};

use crate::history::Contexts;
use crate::memory::{NoAddressSpace, Table};
use crate::stamp::ContextId;

/// The word has the places that took the first and the last lock held, each with its mode.
const PLACE_BITS: u32 = ContextId::BITS + 1;
const NO_OTHER_LOCKS: u64 = 1 << 61;
const FREES: u64 = 1 << 62;
const UNCHECKED: u64 = 1 << 63;

/// Until its maker has filled it in, a context may hold any lock.
pub(crate) struct Facts(Table<AtomicU64>);

pub(crate) struct Fact<'a> {
    /// `None` for a context that takes a lock, which is the same whatever else is held.
    pub holds: Option<&'a Holds>,
    pub frees: bool,
    pub is_unchecked: bool,
}

impl Facts {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Table::new(1 << ContextId::BITS).map(Self)
    }

    pub fn note(&self, context: ContextId, fact: Fact) {
        let place = |hold: &Hold| u64::from(hold.taken_at) << 1 | hold.mode as u64;
        let locks = match fact.holds.map(|holds| &holds.listed[..]) {
            None => 0,
            Some([]) => NO_OTHER_LOCKS,
            Some([only]) => NO_OTHER_LOCKS | place(only),
            Some([first, between @ .., last]) => {
                let complete = if between.is_empty() {
                    NO_OTHER_LOCKS
                } else {
                    0
                };
                complete | place(first) | place(last) << PLACE_BITS
            }
        };
        let flag = |is_set, flag| if is_set { flag } else { 0 };
        let flags = flag(fact.frees, FREES) | flag(fact.is_unchecked, UNCHECKED);
        // When contexts run short, one stands for accesses under different locks.
        let word = &self.0[context.0 as usize];
        if (word.compare_exchange(0, flags | locks, Relaxed, Relaxed))
            .is_err_and(|former| former != flags | locks)
        {
            word.store(flags | UNCHECKED, Relaxed);
        }
    }

    #[inline]
    fn word(&self, context: ContextId) -> u64 {
        self.0[context.0 as usize].load(Relaxed)
    }

    /// The locks that its places have always taken. A place that takes many leaves the set open.
    #[inline]
    pub fn holds(&self, context: ContextId, contexts: &Contexts) -> Holds {
        let word = self.word(context);
        let mut holds = Holds {
            more: word & NO_OTHER_LOCKS == 0,
            ..Holds::default()
        };
        let places = [word, word >> PLACE_BITS].map(|bits| bits as u32 % (1 << PLACE_BITS));
        for place in places.into_iter().filter(|&place| place != 0) {
            let mode = [LockMode::Exclusive, LockMode::Shared][place as usize % 2];
            let taken_at = place >> 1;
            match contexts.only_lock(ContextId(taken_at)) {
                Some(lock) => holds.listed.push(Hold {
                    lock,
                    mode,
                    taken_at,
                }),
                None => holds.more = true,
            }
        }
        holds
    }

    #[inline]
    pub fn holds_nothing(&self, context: ContextId) -> bool {
        self.word(context) & !(FREES | UNCHECKED) == NO_OTHER_LOCKS
    }

    #[inline]
    pub fn frees(&self, context: ContextId) -> bool {
        self.word(context) & FREES != 0
    }

    /// Whether it takes a lock in code whose accesses we do not see.
    #[inline]
    pub fn is_unchecked(&self, context: ContextId) -> bool {
        self.word(context) & UNCHECKED != 0
    }
}
