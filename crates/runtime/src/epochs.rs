//! Hands out epochs, and tells whose an epoch is.
//!
//! Epochs are handed out in numbered runs, so a stamp needs no separate field for its thread and
//! neither the number of threads nor the length of a thread's life has a limit of its own.

use core::sync::atomic::{AtomicU64, Ordering};

use deadheat_model::{Epoch, Lane, Tick};

use crate::memory::{NoAddressSpace, Table};
use crate::os;
use crate::race::ThreadId;
use crate::stamp::{FIRST_SLOW_EPOCH, PROXY_EPOCH, QUICK_LANES, RUN_BITS, Stamp};

const RUN_LENGTH: u64 = 1 << RUN_BITS;

const FIRST_SLOW_RUN: u64 = FIRST_SLOW_EPOCH.0 / RUN_LENGTH;

/// A run's entry holds its lane, its thread, and how many epochs at its end are orphans.
const THREAD_SHIFT: u32 = Lane::BITS;
const ORPHANS_SHIFT: u32 = THREAD_SHIFT + ThreadId::BITS;
/// The entry of a twin has this bit, which makes it all orphans, and the number of its original.
const TWIN: u64 = 1 << 63;

pub(crate) struct Epochs {
    /// The quick runs, and the slow ones.
    runs: [Table<AtomicU64>; 2],
    /// A lane whose next run is not a quick one has become slow for good.
    next_quick_run: [AtomicU64; QUICK_LANES],
    next_slow_run: AtomicU64,
}

impl Epochs {
    pub fn new() -> Result<Self, NoAddressSpace> {
        let length = os::table_length(FIRST_SLOW_RUN as usize);
        // Run 0 stays unused, so that a zero stamp is no thread's.
        let epochs = Self {
            runs: [Table::new(length)?, Table::new(length)?],
            next_quick_run: core::array::from_fn(|lane| {
                AtomicU64::new((QUICK_LANES + lane) as u64)
            }),
            next_slow_run: AtomicU64::new(FIRST_SLOW_RUN + 1),
        };
        epochs
            .entry(PROXY_EPOCH)
            .store(RUN_LENGTH << ORPHANS_SHIFT, Ordering::Relaxed);
        Ok(epochs)
    }

    /// An epoch later than all that this lane has had.
    pub fn first(&self, lane: Lane, thread: ThreadId) -> Epoch {
        let run = (self.next_quick_run.get(lane.index()))
            .map(|next| next.fetch_add(QUICK_LANES as u64, Ordering::Relaxed))
            .filter(|&run| run < self.runs[0].len() as u64)
            .unwrap_or_else(|| self.next_slow_run.fetch_add(1, Ordering::Relaxed));
        self.open(run, u64::from(thread.0) << THREAD_SHIFT | u64::from(lane.0))
    }

    fn open(&self, run: u64, entry: u64) -> Epoch {
        let Some(place) = self.run(run) else {
            os::fatal("the run is too long: it has too many threads or releases to number");
        };
        place.store(entry, Ordering::Relaxed);
        Epoch(run * RUN_LENGTH)
    }

    /// An epoch that stands for this one, but that nothing happens after. The rest of the run has
    /// its twins at the same distance.
    #[cold]
    pub fn twin(&self, epoch: Epoch) -> Epoch {
        let run = self.next_slow_run.fetch_add(1, Ordering::Relaxed);
        Epoch(self.open(run, TWIN | (epoch.0 / RUN_LENGTH)).0 + epoch.0 % RUN_LENGTH)
    }

    /// What a twin stands for. Any other epoch stays as it is.
    pub fn original(&self, epoch: Epoch) -> Epoch {
        match self.entry(epoch).load(Ordering::Relaxed) {
            ..TWIN => epoch,
            entry => Epoch((entry - TWIN) * RUN_LENGTH + epoch.0 % RUN_LENGTH),
        }
    }

    /// The stamp with the epoch that it was made in.
    pub fn untwinned(&self, stamp: Stamp) -> Stamp {
        stamp.in_epoch(self.original(stamp.epoch()))
    }

    #[inline]
    pub fn after(&self, now: Tick, thread: ThreadId) -> Epoch {
        let next = now.epoch().0 + 1;
        if next.is_multiple_of(RUN_LENGTH) {
            self.first(now.lane(), thread)
        } else {
            Epoch(next)
        }
    }

    /// Marks the last epoch of a thread that no one will join. Nothing ever happens after it,
    /// although its lane may go on.
    pub fn orphan(&self, last: Tick) {
        // A horizon cannot express the gap.
        if let Some(next) = self.next_quick_run.get(last.lane().index()) {
            next.store(FIRST_SLOW_RUN, Ordering::Relaxed);
        }
        let last = last.epoch();
        let orphans = RUN_LENGTH - last.0 % RUN_LENGTH;
        self.entry(last)
            .fetch_or(orphans << ORPHANS_SHIFT, Ordering::Relaxed);
    }

    /// What a thread must know for `epoch` to happen before it.
    #[inline]
    pub fn tick(&self, epoch: Epoch) -> Tick {
        let entry = self.entry(epoch).load(Ordering::Relaxed);
        if epoch.0 % RUN_LENGTH + (entry >> ORPHANS_SHIFT) >= RUN_LENGTH {
            return Tick::NEVER;
        }
        Tick::new(Lane(entry as u32 % (1 << Lane::BITS)), epoch)
    }

    pub fn thread(&self, epoch: Epoch) -> ThreadId {
        let entry = self.entry(self.original(epoch)).load(Ordering::Relaxed);
        ThreadId((entry >> THREAD_SHIFT) as u32 % (1 << ThreadId::BITS))
    }

    #[inline]
    fn entry(&self, epoch: Epoch) -> &AtomicU64 {
        self.run(epoch.0 / RUN_LENGTH)
            .expect("the epoch was handed out")
    }

    #[inline]
    fn run(&self, run: u64) -> Option<&AtomicU64> {
        self.runs
            .get((run / FIRST_SLOW_RUN) as usize)?
            .get((run % FIRST_SLOW_RUN) as usize)
    }
}
