//! Contexts: each distinct site, stack and set of held locks, stored once and for good.
//!
//! A record in the shadow names its context, so an access keeps its stack however old it gets.
//! Recursion can give one site endless stacks. Past a quota, its new stacks share a context that
//! has the site alone.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deadheat_model::{AccessKind, LockMode};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::depot::{Depot, Receipt};
use super::index::Index;
use crate::lock::Mutex;
use crate::memory::{NoAddressSpace, Table};
use crate::race::Stack;
use crate::site::Site;
use crate::stamp::{ContextId, Label};

const CAPACITY: usize = 1 << ContextId::BITS;
const FIRST_INDEX_SLOTS: usize = 1 << 10;
const MANY_LOCKS: usize = usize::MAX;

/// What is the same each time that a site runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Description {
    pub site: Site,
    pub kind: AccessKind,
    pub size: Option<u8>,
    /// Set if the site takes a lock.
    pub lock_mode: Option<LockMode>,
}

impl Description {
    /// A library's atomic operation may have another size each time.
    #[inline(always)]
    pub fn atomic(site: Site, kind: AccessKind, size: usize) -> Self {
        Self::new(
            site,
            kind,
            u8::try_from(size).ok().filter(|_| site.via.is_none()),
        )
    }

    #[inline(always)]
    pub fn new(site: Site, kind: AccessKind, size: Option<u8>) -> Self {
        Self {
            site,
            kind,
            size,
            lock_mode: None,
        }
    }
}

pub(crate) struct Context {
    pub description: Description,
    pub stack: Stack,
    /// Where each held lock was taken, oldest first.
    pub locks: Vec<ContextId>,
}

struct Stored {
    description: Description,
    callers: Receipt,
    locks: Receipt,
    truncated: bool,
}

#[derive(Default)]
struct SiteUse {
    contexts: usize,
    /// For each kind, a context with no callers, to fall back on when contexts run short.
    bare: Vec<(AccessKind, Label)>,
}

struct Store {
    index: Index,
    keys: usize,
    contexts: Vec<Stored>,
    callers: Depot<usize>,
    locks: Depot<ContextId>,
    sites: HashMap<usize, SiteUse, FxBuildHasher>,
}

impl Store {
    fn file(&mut self, key: u64, label: Label) {
        self.keys += 1;
        if self.keys * 2 > self.index.slots().len() {
            self.index = self.index.grown();
        }
        self.index.insert(key, label);
    }
}

pub(crate) struct Contexts {
    store: Mutex<Store>,
    /// For a context that takes a lock: the only lock that it has taken, or [`MANY_LOCKS`].
    locks_taken: Table<AtomicUsize>,
}

impl Contexts {
    pub fn new() -> Result<Self, NoAddressSpace> {
        let store = Store {
            index: Index::new(FIRST_INDEX_SLOTS)?,
            keys: 0,
            contexts: Vec::new(),
            callers: Depot::new(),
            locks: Depot::new(),
            sites: HashMap::default(),
        };
        Ok(Self {
            store: Mutex::new(store),
            locks_taken: Table::new(CAPACITY)?,
        })
    }

    pub fn index(&self) -> Index {
        self.store.lock().index
    }

    /// Whether a new stack at this site may have a context of its own.
    pub fn has_room_for_stack(&self, site: Site) -> bool {
        let store = self.store.lock();
        let quota = match store.contexts.len() * 16 / CAPACITY {
            0 => 4096,
            1..4 => 256,
            4..8 => 16,
            _ => 0,
        };
        store
            .sites
            .get(&site.address)
            .map_or(0, |used| used.contexts)
            < quota
    }

    pub fn has_room_for_exact_stack(&self) -> bool {
        self.store.lock().contexts.len() < CAPACITY / 8 * 5
    }

    /// Files a context under `key`, unless another thread just has.
    pub fn add(
        &self,
        key: u64,
        description: Description,
        callers: &[usize],
        truncated: bool,
        locks: &[ContextId],
    ) -> Label {
        let store = &mut *self.store.lock();
        if let Some(label) = store.index.find(key) {
            return label;
        }
        let used = store.sites.entry(description.site.address).or_default();
        let bare = used.bare.iter().find(|(kind, _)| *kind == description.kind);
        let label = match bare {
            Some(&(_, label)) if store.contexts.len() >= CAPACITY / 4 * 3 => label,
            _ => {
                let is_bare = truncated && callers.is_empty();
                let (callers, locks) = (store.callers.put(callers), store.locks.put(locks));
                store.contexts.push(Stored {
                    description,
                    callers,
                    locks,
                    truncated,
                });
                if store.contexts.len() >= CAPACITY {
                    crate::os::fatal("the program accesses memory from over a million places");
                }
                let label = Label::new(ContextId(store.contexts.len() as u32), description.kind);
                used.contexts += 1;
                if is_bare && bare.is_none() {
                    used.bare.push((description.kind, label));
                }
                label
            }
        };
        store.file(key, label);
        label
    }

    /// Files a label under one more key, while there is room.
    pub fn add_alias(&self, key: u64, label: Label) {
        let store = &mut *self.store.lock();
        if store.keys < CAPACITY / 16 && store.index.find(key).is_none() {
            store.file(key, label);
        }
    }

    pub fn site_address(&self, id: ContextId) -> usize {
        self.store.lock().contexts[id.0 as usize - 1]
            .description
            .site
            .address
    }

    pub fn get(&self, id: ContextId) -> Context {
        let store = self.store.lock();
        let stored = &store.contexts[id.0 as usize - 1];
        let frames = [
            &[stored.description.site.address],
            store.callers.get(stored.callers),
        ]
        .concat();
        Context {
            description: stored.description,
            stack: Stack {
                frames,
                truncated: stored.truncated,
            },
            locks: store.locks.get(stored.locks).to_vec(),
        }
    }

    #[inline]
    pub fn note_lock(&self, id: ContextId, lock: usize) {
        let taken = &self.locks_taken[id.0 as usize];
        let known = taken.load(Relaxed);
        if known != lock
            && known != MANY_LOCKS
            && taken
                .compare_exchange(0, lock, Relaxed, Relaxed)
                .is_err_and(|held| held != lock)
        {
            taken.store(MANY_LOCKS, Relaxed);
        }
    }

    /// The lock that this context takes, if it has always been the same one.
    pub fn only_lock(&self, id: ContextId) -> Option<usize> {
        Some(self.locks_taken[id.0 as usize].load(Relaxed)).filter(|&lock| lock != MANY_LOCKS)
    }
}
