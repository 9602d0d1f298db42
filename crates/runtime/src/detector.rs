//! The state that all threads share, and what the runtime needs from its surroundings.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use deadheat_model::Mode;

use crate::arch::Simd;
use crate::called::Called;
use crate::epochs::Epochs;
use crate::excuses::Excuses;
use crate::history::{Contexts, Heap};
use crate::lock::Mutex;
use crate::lock_graph::LockOrder;
use crate::memory::NoAddressSpace;
use crate::modes::Modes;
use crate::os;
use crate::race::{Race, Region, Repeat, Statistics, ThreadId, ThreadInfo, Verdict};
use crate::registry::Registry;
use crate::roster::Roster;
use crate::shadow::Shadow;
use crate::site::Site;
use crate::sync::SyncTable;
use crate::verdicts::Verdicts;
use crate::workspace::Pool;

/// The process around the detector. It is called from inside the runtime.
pub trait Host: Sync {
    /// Visits the return addresses of the calls that led to `site`, innermost first and without
    /// `site` itself, until `visit` returns false. `stack` is the thread's stack, if known.
    fn unwind(&self, site: usize, stack: Range<usize>, visit: &mut dyn FnMut(usize) -> bool);

    /// Is asked of every race, repeats too. A race on bytes that it refuses is not counted.
    fn minds_race_on(&self, _bytes: Range<usize>) -> bool {
        true
    }

    /// Whether a site takes its lock for code that is not checked. We cannot see what such a lock
    /// guards, so it orders threads in every mode.
    fn locks_for_unchecked_code(&self, _site: Site) -> bool {
        false
    }

    /// The extent of the object at `address`, if `thread` has no more claim to it than the rest of
    /// its team.
    fn shared_extent(&self, _: &Detector, _: ThreadId, _address: usize) -> Option<Range<usize>> {
        None
    }

    /// Whether `address` is in a global variable that has no room for a value for each thread.
    fn is_lone_variable(&self, _address: usize) -> bool {
        false
    }

    /// Is told of each race that no verdict so far covers, one race at a time.
    fn race(&self, detector: &Detector, race: &Race) -> Verdict;

    /// The thread has left the runtime, after a signal was deferred.
    fn resume_signals(&self);

    /// With [`Settings::watch`], is shown each access just before it is checked.
    fn watch(&self, _detector: &Detector, _access: Called, _bytes: Range<usize>) {}
}

/// How much of its stack an access keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum History {
    Site,
    /// A stack for each call signature, up to a quota and a depth.
    Stack,
    /// The stack is unwound for every access that is logged.
    ExactStack,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub mode: Mode,
    pub history: History,
    /// Whether accesses from known contexts may wait in the log to be checked together.
    pub batch: bool,
    /// Whether the host is shown the accesses from the start.
    pub watch: bool,
    pub simd: Simd,
    /// The resident size of the process, in bytes, near which past accesses are forgotten.
    pub memory_limit: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::HappensBefore,
            history: History::Stack,
            batch: true,
            watch: false,
            simd: Simd::Avx512,
            memory_limit: None,
        }
    }
}

pub struct Detector {
    pub(crate) host: &'static dyn Host,
    pub(crate) settings: Settings,
    /// `None` in the default mode.
    pub(crate) modes: Option<Modes>,
    pub(crate) shadow: Shadow,
    pub(crate) epochs: Epochs,
    pub(crate) syncs: SyncTable,
    pub(crate) lock_order: LockOrder,
    pub(crate) heap: Heap,
    pub(crate) contexts: Contexts,
    pub(crate) excuses: Excuses,
    pub(crate) registry: Mutex<Registry>,
    pub(crate) roster: Mutex<Roster>,
    pub(crate) workspaces: Mutex<Pool>,
    pub(crate) races: Mutex<Verdicts>,
    /// Held while the host hears of a race.
    pub(crate) reporting: Mutex<()>,
    /// Counts up to the point where logs start to be checked in batches.
    pub(crate) single_checks: AtomicUsize,
    /// Whether the host is shown the accesses.
    pub(crate) watching: AtomicBool,
    pub(crate) memory_drops: AtomicU64,
    /// The program has asked that no thread's accesses be checked for now.
    pub(crate) switched_off: AtomicBool,
}

impl Detector {
    /// Best called while the process has one thread.
    pub fn new(
        host: &'static dyn Host,
        settings: Settings,
    ) -> Result<&'static Self, NoAddressSpace> {
        os::prepare_fence_all_threads();
        Ok(Box::leak(Box::new(Self {
            host,
            settings,
            modes: Modes::new(settings.mode)?,
            shadow: Shadow::new(settings.simd)?,
            epochs: Epochs::new()?,
            syncs: SyncTable::new()?,
            lock_order: LockOrder::new(),
            heap: Heap::new()?,
            contexts: Contexts::new()?,
            excuses: Excuses::default(),
            registry: Mutex::default(),
            roster: Mutex::default(),
            workspaces: Mutex::new(Pool::new()),
            races: Mutex::default(),
            reporting: Mutex::new(()),
            single_checks: AtomicUsize::new(0),
            watching: AtomicBool::new(settings.watch),
            memory_drops: AtomicU64::new(0),
            switched_off: AtomicBool::new(false),
        })))
    }

    pub fn thread_info(&self, thread: ThreadId) -> Option<ThreadInfo> {
        if self.roster.lock().is_in_use() {
            return self.task_info(thread);
        }
        let registry = self.registry.lock();
        let record = registry.records.get(thread.0 as usize)?;
        Some(ThreadInfo {
            name: registry
                .details
                .get(&thread.0)
                .and_then(|details| details.name.clone()),
            created: record
                .created
                .map(|(by, at)| (by, self.contexts.get(at).stack)),
            via: (record.created)
                .and_then(|(_, at)| self.contexts.get(at).description.site.via.copied()),
            finished: record.finished,
        })
    }

    pub fn set_thread_name(&self, thread: ThreadId, name: &str) {
        self.registry.lock().details(thread).name = Some(name.into());
    }

    pub fn stack_owner(&self, address: usize) -> Option<(ThreadId, Region)> {
        self.registry.lock().owner(address)
    }

    pub fn statistics(&self) -> Statistics {
        let registry = self.registry.lock();
        Statistics {
            threads: registry.records.len() as u64,
            memory_drops: self.memory_drops.load(Relaxed),
            merged_threads: registry.merged_threads,
        }
    }

    pub fn repeats(&self) -> Vec<Repeat> {
        self.races.lock().repeats()
    }
}
