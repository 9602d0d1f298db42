//! Who holds which lock, and what became of sync objects, for the host's checks of their use.

use alloc::vec::Vec;
use core::{iter, ops::Range};

use deadheat_model::lock_order::Nest;
use deadheat_model::{Ending, LockMode};

use super::{Entered, Thread};
use crate::called::Called;
use crate::detector::Detector;
use crate::race::Stack;
use crate::site::Site;
use crate::sync::{Facts, SyncKind, Trait};

#[derive(Clone, Copy, Debug)]
pub struct Holding {
    pub address: usize,
    pub mode: LockMode,
    pub taken: Called,
}

/// An object whose memory went while it was held, or may have had waiters.
pub struct Abandoned {
    pub address: usize,
    pub facts: Facts,
    /// If the thread itself held it.
    pub holding: Option<Holding>,
}

#[derive(Default)]
pub(super) struct Discipline {
    pub nest: Nest,
    /// How many threads this one has created and joined.
    pub stretch: u32,
    /// The one-time initialisers that the thread is running.
    initialisers: Vec<Holding>,
    abandoned: Vec<Abandoned>,
}

impl Detector {
    /// The call that set the object up, or else first used it: the function and the stack.
    pub fn origin(&self, facts: Facts) -> Option<(Option<&'static str>, Stack)> {
        let context = self.contexts.get(facts.origin()?);
        Some((context.description.site.via.copied(), context.stack))
    }

    pub fn facts(&self, address: usize) -> Facts {
        let object = self.syncs.find(address);
        object.map(|object| object.lock().facts).unwrap_or_default()
    }
}

impl Thread {
    /// The object is of this kind, as the call at `site` shows.
    pub fn introduce(&mut self, site: Site, address: usize, kind: SyncKind, traits: &[Trait]) {
        let origin = self.called(site).context;
        let facts = &mut self.sync_object(address).lock().facts;
        if !facts.is(kind) {
            facts.set_kind(kind, origin);
        }
        traits.iter().for_each(|&added| facts.add(added));
    }

    /// The locks held, oldest first.
    pub fn holdings(&self) -> impl DoubleEndedIterator<Item = Holding> + ExactSizeIterator {
        self.held.iter().map(|held| Holding {
            address: held.address,
            mode: held.mode,
            taken: Called {
                thread: self.id,
                context: held.context,
            },
        })
    }

    #[inline]
    pub fn holding(&self, address: usize) -> Option<Holding> {
        self.holdings().rfind(|holding| holding.address == address)
    }

    pub fn initialisers(&self) -> &[Holding] {
        &self.discipline.initialisers
    }

    pub fn begin_initialiser(&mut self, site: Site, address: usize) {
        let holding = Holding {
            address,
            mode: LockMode::Exclusive,
            taken: self.called(site),
        };
        self.discipline.initialisers.push(holding);
    }

    pub fn end_initialiser(&mut self, address: usize) {
        (self.discipline.initialisers).retain(|holding| holding.address != address);
    }

    /// The thread no longer counts as holding the lock, though it has not given it up.
    pub fn disown(&mut self, address: usize) -> Option<Holding> {
        self.holding(address)?;
        self.flush();
        self.end_segment(Ending::Unlock(address));
        self.start_epoch();
        self.strike_off(address)
    }

    fn strike_off(&mut self, address: usize) -> Option<Holding> {
        let holding = self.holding(address)?;
        self.drop_held(address);
        if let Some(object) = self.detector.syncs.find(address) {
            object.lock().facts.remove_holder();
        }
        Some(holding)
    }

    /// Another lock is at this address now. The clock stays, which can only hide a race.
    pub fn forget_lock(&mut self, address: usize) {
        if let Some(object) = self.detector.syncs.find(address) {
            let facts = core::mem::take(&mut object.lock().facts);
            self.bury(address, facts);
        }
    }

    /// Drops the objects in memory that goes.
    #[inline]
    pub(super) fn forget_syncs(&mut self, range: Range<usize>) {
        self.detector.syncs.forget(range, &mut self.spare_objects);
        if !self.spare_objects.notable.is_empty() {
            self.bury_all();
        }
    }

    #[cold]
    fn bury_all(&mut self) {
        self.discipline.abandoned.clear();
        while let Some((address, facts)) = self.spare_objects.notable.pop() {
            let holding = self.bury(address, facts);
            if facts.is_held() || facts.kind().is_some_and(SyncKind::has_waiters) {
                self.discipline.abandoned.push(Abandoned {
                    address,
                    facts,
                    holding,
                });
            }
        }
    }

    pub(super) fn bury(&mut self, address: usize, facts: Facts) -> Option<Holding> {
        if facts.has(Trait::Ordered) {
            self.detector.lock_order.forget(address);
        }
        facts
            .is_held()
            .then(|| iter::from_fn(|| self.disown(address)).last())?
    }

    /// One of those in the last memory to go that had any.
    #[inline]
    pub fn take_abandoned(&mut self) -> Option<Abandoned> {
        self.discipline.abandoned.pop()
    }
}

impl Entered {
    /// Some other thread's hold on the lock. It stops them all, so ask only after a misuse.
    pub fn other_holder(&mut self, address: usize) -> Option<Holding> {
        self.find_in_others(|other| other.holding(address))
    }

    /// Like [`Self::other_holder`], and that thread no longer counts as holding the lock. Its epoch
    /// goes on, since it may be reading its filter.
    pub fn evict_holder(&mut self, address: usize) -> Option<Holding> {
        self.find_in_others(|other| other.strike_off(address))
    }
}
