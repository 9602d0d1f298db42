//! Every thread that has ever run, and the lanes that they use.

use alloc::{collections::VecDeque, string::String, sync::Arc, vec::Vec};
use core::ops::Range;

use deadheat_model::{Epoch, Lane, SyncClock, ThreadClock, Tick};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use crate::history::LockHistory;
use crate::race::{Region, ThreadId};
use crate::stamp::ContextId;

/// How many finished threads keep their [`Details`].
const REMEMBERED: usize = 1024;
/// How many of the latest free lanes a new thread looks at.
const CANDIDATES: usize = 64;
/// Beyond this many free lanes that no creator can use, one is taken by force.
const MAX_FREE_LANES: usize = 1 << 14;

/// Tasks take no new lane beyond this many, so that they never cause one to be taken by force.
const MAX_LANES_FOR_STRANDS: u32 = 1 << 13;

pub(crate) struct Record {
    pub created: Option<(ThreadId, ContextId)>,
    /// The epoch that its creation ended in the creator.
    pub created_in: Option<Epoch>,
    pub finished: bool,
}

#[derive(Default)]
pub(crate) struct Details {
    pub name: Option<String>,
    pub stack: Range<usize>,
    pub tls: Range<usize>,
    pub locks: Option<Arc<LockHistory>>,
}

/// A lane whose thread has ended. A thread that knows its last release may go on in it.
pub(crate) struct FreeLane {
    pub last_release: Tick,
    pub clock: SyncClock,
}

#[derive(Default)]
pub(crate) struct Registry {
    pub records: Vec<Record>,
    pub details: HashMap<u32, Details, FxBuildHasher>,
    pub free_lanes: Vec<FreeLane>,
    pub merged_threads: u64,
    finished: VecDeque<ThreadId>,
    lanes: u32,
    /// Where in `free_lanes` the last task looked.
    cursor: usize,
}

impl Registry {
    pub fn add(&mut self, created: Option<(ThreadId, ContextId, Epoch)>) -> ThreadId {
        self.records.push(Record {
            created: created.map(|(creator, context, _)| (creator, context)),
            created_in: created.map(|(_, _, epoch)| epoch),
            finished: false,
        });
        ThreadId(self.records.len() as u32 - 1)
    }

    pub fn details(&mut self, thread: ThreadId) -> &mut Details {
        self.details.entry(thread.0).or_default()
    }

    pub fn finish(&mut self, thread: ThreadId) {
        self.records[thread.0 as usize].finished = true;
        self.finished.push_back(thread);
        if self.finished.len() > REMEMBERED
            && let Some(oldest) = self.finished.pop_front()
        {
            self.details.remove(&oldest.0);
        }
    }

    /// A lane for a thread that starts from its `creator`'s knowledge. If the lane is taken by
    /// force, the thread must also acquire its clock, which can hide a race but never invents one.
    pub fn take_lane(&mut self, creator: Option<&ThreadClock>) -> FreeLane {
        let known = |tick: Tick| {
            tick.epoch() == Tick::ORIGIN.epoch() || creator.is_some_and(|clock| clock.knows(tick))
        };
        let latest = self.free_lanes.iter().enumerate().rev().take(CANDIDATES);
        // In the other modes a lane that only locks have ordered would hide races, so it must wait.
        let is_sure = |tick| creator.is_none_or(|clock| clock.has_taken_in(tick));
        let is_crowded = self.free_lanes.len() > CANDIDATES;
        let usable = latest.filter(|(_, free)| {
            known(free.last_release) && (is_crowded || is_sure(free.last_release))
        });
        // Low lanes keep clocks short.
        if let Some((index, _)) = usable.min_by_key(|(_, free)| free.last_release.lane()) {
            let mut free = self.free_lanes.swap_remove(index);
            match is_sure(free.last_release) {
                true => free.clock = SyncClock::default(),
                false => free.clock.keep_second_order(),
            }
            return free;
        }
        if self.free_lanes.len() > MAX_FREE_LANES {
            let free = self
                .free_lanes
                .swap_remove(self.records.len() % MAX_FREE_LANES);
            self.merged_threads += u64::from(!known(free.last_release));
            return free;
        }
        if self.lanes == 1 << Lane::BITS {
            crate::os::fatal("over four million threads are alive or not yet joined");
        }
        self.new_lane()
    }

    /// A lane for a task that starts from what it `knows`.
    pub fn lane_for_strand(&mut self, mut knows: impl FnMut(Tick) -> bool) -> Option<FreeLane> {
        let length = self.free_lanes.len();
        // The latest are known after a wait for children, and any after a barrier.
        self.cursor = (self.cursor + CANDIDATES / 2) % length.max(1);
        let latest = (0..length).rev().take(CANDIDATES / 2);
        let others = (self.cursor..length).take(CANDIDATES / 2);
        let last_release = |&index: &usize| self.free_lanes[index].last_release;
        let usable = latest.chain(others).filter(|it| knows(last_release(it)));
        match usable.min_by_key(|it| last_release(it).lane()) {
            Some(index) => Some(self.free_lanes.swap_remove(index)),
            None => (self.lanes < MAX_LANES_FOR_STRANDS).then(|| self.new_lane()),
        }
    }

    fn new_lane(&mut self) -> FreeLane {
        self.lanes += 1;
        let last_release = Tick::new(Lane(self.lanes - 1), Tick::ORIGIN.epoch());
        FreeLane {
            last_release,
            clock: SyncClock::default(),
        }
    }

    /// Stacks are reused, so the youngest owner is the answer.
    pub fn owner(&self, address: usize) -> Option<(ThreadId, Region)> {
        let owners = self.details.iter().filter_map(|(&thread, details)| {
            let regions = [(&details.tls, Region::Tls), (&details.stack, Region::Stack)];
            let (_, region) = regions
                .into_iter()
                .find(|(range, _)| range.contains(&address))?;
            Some((ThreadId(thread), region))
        });
        owners.max_by_key(|&(thread, _)| thread)
    }
}
