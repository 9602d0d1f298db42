//! The second order that the other modes keep beside happens-before.
//!
//! | Mode | The order passed between threads | What a thread is sure of |
//! |---|---|---|
//! | Hybrid | Happens-before without the edges of locks | The same |
//! | Predict | Happens-before, and each atomic write before its readers | The part that it depends on |

use alloc::sync::Arc;

use smallvec::SmallVec;

use crate::epoch::{Epoch, Tick};
use crate::far::NEAR_LANES;
use crate::order::Order;
use crate::sync_clock::SyncClock;
use crate::vector_clock::VectorClock;

#[derive(Debug)]
pub(crate) struct Second {
    pub order: Order,
    /// `None` in hybrid mode.
    pub needs: Option<Needs>,
    /// A copy of what `order` knows, until it learns more.
    shared: Option<Arc<VectorClock>>,
    sure: SmallVec<[Epoch; NEAR_LANES]>,
}

/// What must come before a thread's next step in any reordering of the run.
#[derive(Debug, Default)]
pub(crate) struct Needs {
    /// With each tick, this has all that came before it.
    pub closed: VectorClock,
    /// The writes that it may have read. What came before them is looked up only when it matters.
    pub read: VectorClock,
    /// The reads of bytes that it has written since. They need not run, but cannot run later.
    pub overwritten: VectorClock,
}

impl Second {
    pub fn new(now: Tick, predicts: bool) -> Self {
        Self {
            order: Order::new(now),
            needs: predicts.then(Needs::default),
            shared: None,
            sure: SmallVec::new(),
        }
    }

    /// Whether a clock with this bound has nothing to teach.
    pub fn has_taken_in(&self, bound: Tick) -> bool {
        match &self.needs {
            None => self.order.knows(bound),
            Some(needs) => needs.closed.knows(bound) || self.order.owns(bound),
        }
    }

    pub fn is_sure_of(&self, tick: Tick) -> bool {
        self.has_taken_in(tick) || (self.needs.as_ref()).is_some_and(|needs| needs.read.knows(tick))
    }

    /// The part of `known`, the first lanes of happens-before, that the thread is sure of.
    pub fn sure_part(&mut self, known: &[Epoch]) -> &[Epoch] {
        let [a, b] = match &self.needs {
            None => [self.order.known().near(); 2],
            Some(needs) => [needs.closed.near(), needs.read.near()],
        };
        let at = |epochs: &[Epoch], lane| epochs.get(lane).copied().unwrap_or_default();
        self.sure.clear();
        self.sure.extend(
            (known.iter().enumerate())
                .map(|(lane, &known)| at(a, lane).max(at(b, lane)).min(known)),
        );
        &self.sure
    }

    pub fn acquire(&mut self, sync: &SyncClock) {
        if !self.has_taken_in(sync.bound()) {
            self.hear_of(sync);
            if let Some(needs) = &mut self.needs {
                sync.teach(&mut needs.closed, |_| false);
            }
        }
    }

    pub fn acquire_lock(&mut self, lock: &SyncClock) {
        if self.needs.is_some() {
            self.hear_of(lock);
        }
    }

    pub fn inherit(&mut self, former: &SyncClock) {
        self.order.learn_from(former);
        self.shared = None;
        if let Some(needs) = &mut self.needs {
            former.teach(&mut needs.closed, |_| false);
        }
    }

    fn hear_of(&mut self, sync: &SyncClock) {
        if !self.order.knows(sync.bound()) {
            self.order.learn_from(sync);
            self.shared = None;
        }
    }

    pub fn share(&mut self) -> Arc<VectorClock> {
        let copy = || Arc::new(self.order.known().clone());
        self.shared.get_or_insert_with(copy).clone()
    }
}
