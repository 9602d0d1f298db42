//! The order in which threads take locks, and the cycles in it that could deadlock.
//!
//! A cycle is judged as in Goodlock: its steps must be of different threads that can run at once,
//! under no common lock. Each thread keeps a [`Nest`], and brings only news to the shared [`Graph`].

mod graph;
mod lineage;
mod nest;
mod node;
mod ranks;
mod search;
mod witness;

use alloc::vec::Vec;

pub use graph::Graph;
pub use lineage::{Lineage, Stretch};
pub use nest::Nest;
use rustc_hash::FxBuildHasher;

use crate::access::LockMode;

/// A lock's address.
pub type Lock = usize;

type Map<K, V> = hashbrown::HashMap<K, V, FxBuildHasher>;
type Set<T> = hashbrown::HashSet<T, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hold {
    pub lock: Lock,
    pub mode: LockMode,
    /// The caller's name for where it was taken.
    pub place: u32,
}

impl Hold {
    fn excludes(self, other: Self) -> bool {
        self.lock == other.lock && [self.mode, other.mode].contains(&LockMode::Exclusive)
    }
}

/// A thread took one lock while it held another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub thread: u32,
    pub held: Hold,
    pub taken: Hold,
}

#[derive(Clone, Debug)]
pub struct Cycle {
    /// Each takes the lock that the next holds. The last one closed the cycle.
    pub edges: Vec<Edge>,
    pub harmless: Option<Harmless>,
}

/// Why a cycle cannot deadlock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Harmless {
    SameThread,
    NeverOverlap,
    CommonLock,
    OnlyReaders,
}

/// What keeps time and memory in proportion. Going past one can hide a cycle, but not invent one.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Up to this many held locks, each has an edge to the next lock. Beyond, they form a chain.
    pub depth: usize,
    /// How many ways to take one edge are kept.
    pub witnesses: usize,
    /// Beyond this many edges, those of the busiest locks are forgotten.
    pub edges: usize,
    /// How many steps of search each new witness pays for, and how many can be saved up.
    pub income: usize,
    pub savings: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        depth: 16,
        witnesses: 8,
        edges: 1 << 18,
        income: 32,
        savings: 1 << 20,
    };
}
