//! One way in which an edge was taken, and which such ways fit into one deadlock.

use alloc::sync::Arc;

use super::{Harmless, Hold, Lineage, Stretch};
use crate::access::LockMode;

#[derive(Clone, Debug)]
pub(super) struct Witness {
    pub stretch: Stretch,
    pub held: Hold,
    pub taken: Hold,
    /// False for a try or a wait with a deadline, which is kept only as a link of a chain.
    pub may_block: bool,
    /// Every lock held. `None` in a nest too deep to list.
    pub gates: Option<Arc<[Hold]>>,
    /// In a deep nest, the paths of the two locks.
    pub link: Option<[u64; 2]>,
}

impl Witness {
    /// Whether `next` goes on with the same deep nest, so that the two are one step.
    pub fn leads_to(&self, next: &Self) -> bool {
        let paths = self.link.zip(next.link);
        self.stretch.thread == next.stretch.thread
            && next.gates.is_none()
            && paths.is_some_and(|([_, taken], [held, _])| taken == held)
    }

    pub fn would_wait_for(&self, holder: &Self) -> bool {
        self.may_block && self.taken.excludes(holder.held)
    }

    /// Why the two cannot be waiting at the same time, if they cannot.
    pub fn apart_from(&self, other: &Self, lineage: &Lineage) -> Option<Harmless> {
        if self.stretch.thread == other.stretch.thread {
            Some(Harmless::SameThread)
        } else if self.may_share_gate(other) {
            Some(Harmless::CommonLock)
        } else if !lineage.may_overlap(self.stretch, other.stretch) {
            Some(Harmless::NeverOverlap)
        } else {
            None
        }
    }

    /// A deep nest may hold anything. If that is the other's one lock, there is a shorter cycle
    /// through it, unless its waiter only reads.
    fn may_share_gate(&self, other: &Self) -> bool {
        match (&self.gates, &other.gates) {
            (Some(ours), Some(theirs)) => {
                (ours.iter()).any(|gate| theirs.iter().any(|other| gate.excludes(*other)))
            }
            (Some(_), None) => self.gate_count() > 1 || self.taken.mode == LockMode::Shared,
            (None, Some(_)) => other.may_share_gate(self),
            (None, None) => true,
        }
    }

    /// Whether this fits every cycle that `other`, of the same edge, does.
    pub fn covers(&self, other: &Self) -> bool {
        let is_in = |gate: &Hold, gates: &[Hold]| {
            (gates.iter()).any(|other| (other.lock, other.mode) == (gate.lock, gate.mode))
        };
        let has_fewer_gates = match (&self.gates, &other.gates) {
            (Some(ours), Some(theirs)) => ours.iter().all(|gate| is_in(gate, theirs)),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        self.stretch == other.stretch
            && (self.held.mode, self.taken.mode) == (other.held.mode, other.taken.mode)
            && self.may_block >= other.may_block
            && other.link.is_none_or(|link| self.link == Some(link))
            && has_fewer_gates
    }

    pub fn gate_count(&self) -> usize {
        self.gates.as_ref().map_or(0, |gates| gates.len())
    }
}
