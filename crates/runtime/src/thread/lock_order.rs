//! Brings nested locks to the lock-order graph.

use alloc::{boxed::Box, vec::Vec};
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::LockMode;
use deadheat_model::lock_order::{Graph, Harmless, Hold, Limits, Stretch};

use super::Thread;
use super::holdings::Holding;
use super::locks::Held;
use crate::called::Called;
use crate::detector::Detector;
use crate::race::ThreadId;
use crate::site::Site;
use crate::stamp::ContextId;
use crate::sync::Trait;

pub struct Inversion {
    /// The lock held and the lock taken. The latter is the one that the next edge holds.
    pub edges: Vec<[Holding; 2]>,
    pub harmless: Option<Harmless>,
}

impl Detector {
    /// Call before any lock is taken. With `strict`, cycles that cannot deadlock count too.
    pub fn check_lock_order(&self, strict: bool) {
        *self.lock_order.graph.lock() = Graph::new(Limits::DEFAULT, strict);
        self.lock_order.is_checked.store(true, Relaxed);
    }
}

#[inline]
fn hold(held: &Held) -> Hold {
    Hold {
        lock: held.address,
        mode: held.mode,
        place: held.context.0,
    }
}

impl Thread {
    /// Call after [`Self::lock`], unless the thread held the lock before. `may_block` says that
    /// it would have waited for as long as it took.
    #[inline(always)]
    pub fn order_latest_lock(&mut self, may_block: bool) -> Option<Box<Inversion>> {
        let age = |lock| self.detector.lock_order.age(lock).load(Relaxed);
        let nest = &self.discipline.nest;
        match &self.held[..] {
            [outer, latest] if nest.has_shown_pair([hold(outer), hold(latest)], may_block, age) => {
                None
            }
            [_, .., latest] => self.order(self.held.len() - 1, hold(latest), may_block),
            _ => None,
        }
    }

    /// For a thread that is about to wait for a lock where we cannot watch it.
    pub fn order_next_lock(
        &mut self,
        site: Site,
        lock: usize,
        mode: LockMode,
    ) -> Option<Box<Inversion>> {
        if self.held.is_empty() || self.holding(lock).is_some() {
            return None;
        }
        let place = self.called(site).context.0;
        self.order(self.held.len(), Hold { lock, mode, place }, true)
    }

    fn order(&mut self, beneath: usize, taken: Hold, may_block: bool) -> Option<Box<Inversion>> {
        let shared = &self.detector.lock_order;
        let held = self.held[..beneath].iter().map(hold);
        let age = |lock| shared.age(lock).load(Relaxed);
        let is_news = shared.is_checked.load(Relaxed)
            && self.discipline.nest.is_news(held, taken, may_block, age);
        is_news.then(|| self.show_graph(taken, may_block))?
    }

    #[cold]
    fn show_graph(&mut self, taken: Hold, may_block: bool) -> Option<Box<Inversion>> {
        let (shared, stretch) = (&self.detector.lock_order, self.stretch());
        let mut graph = shared.graph.lock();
        let met = |lock| {
            let object = (self.detector.syncs).find_or_make(lock, &mut self.spare_objects);
            object.lock().facts.add(Trait::Ordered);
        };
        let cycle = graph.add((&self.discipline.nest, stretch), taken, may_block, met);
        if graph.trim() {
            shared.ages.iter().for_each(|age| shared.grow_older(age));
        }
        let cycle = cycle?;
        let edges = cycle.edges.iter().map(|edge| {
            [edge.held, edge.taken].map(|hold| Holding {
                address: hold.lock,
                mode: hold.mode,
                taken: Called {
                    thread: ThreadId(edge.thread),
                    context: ContextId(hold.place),
                },
            })
        });
        Some(Box::new(Inversion {
            edges: edges.collect(),
            harmless: cycle.harmless,
        }))
    }

    fn stretch(&self) -> Stretch {
        Stretch {
            thread: self.id.0,
            number: self.discipline.stretch,
        }
    }

    fn next_stretch(&mut self) {
        self.discipline.stretch = self.discipline.stretch.saturating_add(1);
        self.discipline.nest.forget_shown();
    }

    pub fn order_creation(&mut self, child: ThreadId) {
        (self.detector.lock_order.graph.lock().lineage).create(self.stretch(), child.0);
        self.next_stretch();
    }

    pub fn order_join(&mut self, child: ThreadId) {
        self.next_stretch();
        (self.detector.lock_order.graph.lock().lineage).join(child.0, self.stretch());
    }

    /// In the child of a fork, whose threads cannot deadlock with the parent's.
    pub fn forget_lock_order(&mut self) {
        self.detector.lock_order.graph.lock().abandon();
        self.next_stretch();
    }
}
