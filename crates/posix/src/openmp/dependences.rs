//! The `depend` clauses of sibling tasks.
//!
//! The tasks that name an address form *rounds*: a writer alone, or a run of readers or the like.
//! Each waits for the round before its own, and so for all that are earlier still.

use alloc::{sync::Arc, vec::Vec};

use deadheat_runtime::Gate;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    In,
    Out,
    Set,
    /// The tasks of a round run one at a time, in any order.
    ExclusiveSet,
}

#[derive(Clone, Copy)]
pub enum Dependence {
    On(usize, Use),
    AllMemory,
}

/// What a task acquires when it starts, and releases when it ends.
#[derive(Default)]
pub struct Links {
    pub waits: Vec<Arc<Gate>>,
    pub signals: Vec<Arc<Gate>>,
}

struct Rounds {
    how: Use,
    former: Option<Arc<Gate>>,
    latest: Arc<Gate>,
}

#[derive(Default)]
pub struct Dependences {
    by_address: HashMap<usize, Rounds, FxBuildHasher>,
    /// The last task that named all memory.
    fence: Option<Arc<Gate>>,
}

impl Dependences {
    pub fn add(&mut self, dependence: Dependence, links: &mut Links) {
        let Dependence::On(address, how) = dependence else {
            let latest = self.by_address.drain().map(|(_, rounds)| rounds.latest);
            links.waits.extend(latest.chain(self.fence.take()));
            return links
                .signals
                .push(self.fence.insert(Arc::default()).clone());
        };
        let rounds = self.by_address.entry(address);
        let rounds = rounds.and_modify(|rounds| {
            if how == Use::Out || how != rounds.how {
                rounds.former = Some(core::mem::take(&mut rounds.latest));
                rounds.how = how;
            }
        });
        let rounds = rounds.or_insert_with(|| Rounds {
            how,
            former: self.fence.clone(),
            latest: Arc::default(),
        });
        links.waits.extend(rounds.former.clone());
        if how == Use::ExclusiveSet {
            links.waits.push(rounds.latest.clone());
        }
        links.signals.push(rounds.latest.clone());
    }
}
