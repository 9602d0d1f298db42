//! A thread of the program, and each thing that it can do.

mod access;
mod annotated;
mod atomics;
mod called;
mod delegation;
mod fiber;
mod freed;
mod handle;
mod hidden;
mod holdings;
mod ignoring;
mod labels;
mod last_order;
mod life;
mod lock_order;
mod locks;
mod log;
mod memory;
mod ownership;
mod pause;
mod relock;
mod reporting;
mod sharing;
mod tasks;
mod watch;

use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::ops::Range;

use deadheat_model::{Ending, Fences, Tick};

pub use self::fiber::Parked;
pub use self::handle::{Entered, ThreadHandle};
pub use self::holdings::{Abandoned, Holding};
pub use self::ignoring::Ignorable;
pub use self::life::Finished;
pub use self::lock_order::Inversion;
pub use self::sharing::{Gate, Seat, Strand};
pub use self::tasks::{Exchange, Task};
use self::{ignoring::Ignoring, locks::Held, relock::Relock};
use crate::detector::Detector;
use crate::history::{LockHistory, index::Index};
use crate::race::ThreadId;
use crate::shadow::{Batch, Checker};
use crate::stamp::{Label, Stamp};
use crate::sync::SpareObjects;
use crate::workspace::{Control, Filter};

/// A thread's own state. Reach it through [`ThreadHandle::enter`].
pub struct Thread {
    detector: &'static Detector,
    id: ThreadId,
    checker: Checker,
    fences: Fences,
    filter: Filter,
    batch: Batch,
    /// Scratch space of fast mode.
    shared_accesses: Vec<(usize, usize, Label)>,
    spare_objects: SpareObjects,
    index: Index,
    /// How many entries of the log are checked.
    checked: usize,
    /// The last release in this lane, by this thread or an earlier one.
    last_release: Tick,
    /// The address and version of the last atomic whose clock was taken in, and whether acquired.
    last_read: (usize, u32, bool),
    held: Vec<Held>,
    discipline: holdings::Discipline,
    relock: Relock,
    lock_history: Option<Arc<LockHistory>>,
    ignoring: Ignoring,
    twin: freed::Twin,
    /// `None` until the thread joins a team.
    sharing: Option<Box<sharing::Sharing>>,
    stack: Range<usize>,
    /// The thread has ended, and its control block waits for another.
    retired: bool,
}

impl Thread {
    #[inline]
    pub fn id(&self) -> ThreadId {
        self.id
    }

    #[inline]
    pub fn detector(&self) -> &'static Detector {
        self.detector
    }

    #[inline]
    fn control(&self) -> &'static Control {
        self.filter.control()
    }

    #[inline]
    fn stamp(&self, label: Label) -> Stamp {
        Stamp::new(self.checker.clock.now().epoch(), label)
    }

    /// Ends the epoch, after a release. The log must have been checked before that release.
    #[inline]
    fn tick(&mut self) {
        self.end_segment(Ending::Release);
        self.start_epoch();
    }

    #[inline]
    fn start_epoch(&mut self) {
        self.advance_clock();
        self.relock.give_up();
        self.filter.clear();
        self.rewind_log();
    }

    #[inline]
    fn advance_clock(&mut self) {
        self.last_release = self.checker.clock.now();
        self.checker
            .clock
            .advance(self.detector.epochs.after(self.last_release, self.id));
    }
}
