//! A lock in the graph, with its edges.

use alloc::vec::Vec;

use super::witness::Witness;
use super::{Lock, Map, Set};

#[derive(Default)]
pub(super) struct Node {
    pub rank: i64,
    pub after: Map<Lock, Vec<Witness>>,
    pub before: Set<Lock>,
}

pub(super) type Nodes = Map<Lock, Node>;
