//! What one thread has done so far, and whether it is held at its next point or access.

use alloc::{sync::Arc, vec::Vec};
use core::mem;
use core::ops::Range;

use deadheat_runtime::{Called, Detector, Thread, ThreadId};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::board::{self, Activity, BOARD, Delay, Reason, Status};
use super::dice::{Arrival, Dice, Patience, mix};
use super::sites::{self, Chosen};
use crate::kernel::PAGE;
use crate::options;

/// Recursion can give a site endless stacks. Beyond this many points, new ones go by their site alone.
const MOST_POINTS: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Go,
    /// The thread may wait until another wakes it.
    Wait,
    /// It may wait, and goes on by itself.
    Sleep,
}

/// A site that synchronises, with the calls that led there.
struct Point {
    /// The same in every run, wherever the code is loaded.
    name: u64,
    count: u64,
    is_gate: bool,
}

pub struct Runner {
    id: ThreadId,
    pub status: Arc<Status>,
    /// A hold at an access, which begins when the thread leaves the runtime.
    pub pending: Option<Delay>,
    pub is_ending: bool,
    dice: Option<Dice>,
    children: u64,
    /// By site and call signature.
    points: HashMap<(usize, u32), Point, FxBuildHasher>,
    points_at_site: HashMap<usize, u64, FxBuildHasher>,
    /// A bit for each context that the thread has made an access from.
    contexts: Vec<u64>,
    chosen: HashMap<u32, Chosen, FxBuildHasher>,
    ran_new_code: bool,
    /// What is left of the patience, and the round that it is for.
    patience: (Patience, u32),
}

impl Runner {
    pub fn new(id: ThreadId) -> Self {
        // The main thread and those that libc starts have no creator to give them a place.
        let status = BOARD.lock().register(id, id.0.into());
        Self {
            id,
            dice: (options::get().seed).map(|seed| Dice::new(seed, status.place)),
            status,
            pending: None,
            is_ending: false,
            children: 0,
            points: HashMap::default(),
            points_at_site: HashMap::default(),
            contexts: Vec::new(),
            chosen: HashMap::default(),
            ran_new_code: false,
            patience: (Patience::MOST, 0),
        }
    }

    pub fn register_child(&mut self, child: ThreadId) {
        self.children += 1;
        let place = mix(self.status.place, self.children);
        let mut board = BOARD.lock();
        board.notice_fork(self.id);
        board.register(child, place);
    }

    pub fn arrive(&mut self, thread: &Thread, site: usize, step: Step) -> Option<Delay> {
        let point = self.point(site, thread.call_signature());
        point.count += 1;
        let (name, count, is_gate) = (point.name, point.count, point.is_gate);
        if count == 1 {
            self.renew_patience();
        }
        self.step(step);
        let arrival = Arrival {
            point: name,
            count,
            after_new_code: mem::take(&mut self.ran_new_code),
            holds_locks: thread.holds_locks(),
        };
        let seeded = self.dice.as_mut().and_then(|dice| {
            let (priority, longest) = (dice.throw(arrival)?, dice.longest);
            Some((Reason::Seed { longest }, priority))
        });
        let gate = is_gate.then(|| self.now_and_then(name, count)).flatten();
        let (reason, priority) = gate.map(|priority| (Reason::Gate, priority)).or(seeded)?;
        Some(self.delay(reason, priority))
    }

    fn point(&mut self, site: usize, signature: u32) -> &mut Point {
        let has_room =
            self.points.len() < MOST_POINTS || self.points.contains_key(&(site, signature));
        let key = (site, if has_room { signature } else { 0 });
        self.points.entry(key).or_insert_with(|| {
            // The portable path's signature changes with the load address, so a count stands for it.
            let number = self.points_at_site.entry(site).or_default();
            *number += 1;
            Point {
                name: mix((site % PAGE) as u64, *number),
                count: 0,
                is_gate: sites::is_gate(site),
            }
        })
    }

    /// Shows the holders that the thread is moving, or else that it is only going round.
    pub fn step(&mut self, step: Step) {
        let round = board::round();
        if self.patience.1 != round {
            self.renew_patience();
        }
        let (left, _) = &mut self.patience;
        left.points = left.points.saturating_sub(1);
        left.sleeps = left.sleeps.saturating_sub((step == Step::Sleep).into());
        self.status.set(Activity::Running);
        self.status
            .step(round, left.points == 0 || left.sleeps == 0);
    }

    fn renew_patience(&mut self) {
        let seeded = self
            .dice
            .as_ref()
            .filter(|_| options::get().hold.is_empty());
        let full = seeded.map_or(Patience::MOST, |dice| dice.patience);
        self.patience = (full, board::round());
    }

    /// True if the thread is to be held at this access.
    #[inline]
    pub fn access(&mut self, detector: &Detector, access: Called, bytes: Range<usize>) -> bool {
        let context = access.context_number();
        let (word, bit) = (context as usize / 64, 1 << (context % 64));
        if self.contexts.get(word).is_none_or(|word| word & bit == 0) {
            self.contexts.resize(self.contexts.len().max(word + 1), 0);
            self.contexts[word] |= bit;
            self.enter_new_code(detector, access);
        }
        let Some(chosen) = self.chosen.get_mut(&context) else {
            return false;
        };
        let (site, count) = (chosen.site, chosen.count(&bytes));
        let throw = |count| self.now_and_then((site % PAGE) as u64, count);
        let Some(priority) = count.and_then(throw) else {
            return false;
        };
        self.pending = Some(self.delay(Reason::Access { site, bytes }, priority));
        true
    }

    #[cold]
    fn enter_new_code(&mut self, detector: &Detector, access: Called) {
        self.ran_new_code = true;
        self.renew_patience();
        // The thread may be in the midst of noting a wait.
        self.status.step(board::round(), false);
        if let Some(chosen) = Chosen::at(|| access.site_address(detector)) {
            self.chosen.insert(access.context_number(), chosen);
        }
    }

    /// A priority for each of the first few times, and then ever more seldom.
    fn now_and_then(&self, name: u64, count: u64) -> Option<u32> {
        const ALWAYS: u64 = 3;
        let seed = options::get().seed.unwrap_or_default();
        let throw = mix(mix(mix(seed, self.status.place), name), count);
        (throw % count < ALWAYS).then(|| mix(throw, 0) as u32)
    }

    fn delay(&self, reason: Reason, priority: u32) -> Delay {
        Delay {
            thread: self.id,
            reason,
            priority,
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        BOARD.lock().remove(self.id);
    }
}
