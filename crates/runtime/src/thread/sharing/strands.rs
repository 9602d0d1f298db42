//! A task runs with a clock and a lane of its own, on top of whatever its thread was doing.

use core::mem::swap;

use deadheat_model::{Ending, Fences, SyncClock, ThreadClock, Tick};

use crate::lock::Mutex;
use crate::registry::FreeLane;
use crate::thread::Thread;
use crate::thread::freed::Twin;

/// Passes order between threads, like a sync object with no address.
#[derive(Default)]
pub struct Gate(Mutex<Option<SyncClock>>);

impl Gate {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }
}

/// What a strand has set aside. Strands end in the reverse order of their beginning.
pub struct Strand {
    clock: ThreadClock,
    fences: Fences,
    last_release: Tick,
    twin: Twin,
    payer: Option<u8>,
    stack_base: usize,
    /// What [`Thread::estrange`] has kept from it.
    past: SyncClock,
}

impl Thread {
    pub fn release_to<'a>(&mut self, gates: impl IntoIterator<Item = &'a Gate>) {
        self.flush();
        self.release_without_tick(gates);
        self.tick();
    }

    fn release_without_tick<'a>(&mut self, gates: impl IntoIterator<Item = &'a Gate>) {
        self.heeding(|thread| {
            for gate in gates {
                thread
                    .checker
                    .clock
                    .release(gate.0.lock().get_or_insert_default());
            }
        });
    }

    pub fn acquire_from<'a>(&mut self, gates: impl IntoIterator<Item = &'a Gate>) {
        self.flush();
        self.heeding(|thread| {
            for gate in gates {
                gate.0
                    .lock()
                    .iter()
                    .for_each(|it| thread.checker.clock.acquire(it));
            }
        });
    }

    /// Goes on as a task from `site` that knows only what `gates` do, and whose frames lie below
    /// `stack_base`. With `None` the thread stays as it is.
    pub fn begin_strand<'a>(
        &mut self,
        site: usize,
        stack_base: usize,
        gates: impl IntoIterator<Item = &'a Gate>,
    ) -> Option<Strand> {
        let payer = self.sharing.as_mut()?.admit(site);
        if payer.is_none() || !self.held.is_empty() || !self.stack.contains(&stack_base) {
            return None;
        }
        let mut start = SyncClock::default();
        for gate in gates {
            gate.0.lock().iter().for_each(|it| start.join(it));
        }
        let detector = self.detector;
        let mut lane = (detector.registry.lock()).lane_for_strand(|tick| start.knows(tick))?;
        let own_lane = lane.last_release.lane();
        let now = Tick::new(own_lane, detector.epochs.first(own_lane, self.id));
        let mut clock = ThreadClock::new(now).in_mode(detector.settings.mode);
        clock.acquire(&start);
        if detector.modes.is_some() {
            lane.clock.keep_second_order();
            clock.inherit(&lane.clock);
        }
        let mut strand = Strand {
            clock,
            fences: Fences::default(),
            last_release: lane.last_release,
            twin: Twin::default(),
            payer,
            stack_base,
            past: SyncClock::default(),
        };
        self.end_turns();
        self.add_to_past();
        self.tick();
        self.trade_places(&mut strand);
        Some(strand)
    }

    /// Not even [binding](Self::bind) orders the new strand after what its thread did before.
    pub fn estrange(&mut self, strand: &mut Strand) {
        if let Some(sharing) = &mut self.sharing {
            swap(&mut sharing.past, &mut strand.past);
        }
    }

    /// The task's last step is to release `gates`.
    pub fn end_strand<'a>(&mut self, mut outer: Strand, gates: impl IntoIterator<Item = &'a Gate>) {
        self.end_turns();
        self.release_without_tick(gates);
        self.add_to_past();
        if let Some(sharing) = &mut self.sharing {
            sharing.past.join(&outer.past);
        }
        let mut clock = self.release_all();
        clock.detach();
        self.end_segment(Ending::Thread);
        let last_release = self.checker.clock.now();
        self.trade_places(&mut outer);
        (self.detector.registry.lock().free_lanes).push(FreeLane {
            last_release,
            clock,
        });
    }

    fn add_to_past(&mut self) {
        if let Some(sharing) = &mut self.sharing {
            self.checker.clock.release(&mut sharing.past);
            sharing.knows_past = false;
        }
    }

    fn trade_places(&mut self, other: &mut Strand) {
        self.relock.give_up();
        self.filter.clear();
        self.rewind_log();
        self.last_read = (0, 0, false);
        self.checker.swap_clock(&mut other.clock);
        swap(&mut self.fences, &mut other.fences);
        swap(&mut self.last_release, &mut other.last_release);
        swap(&mut self.twin, &mut other.twin);
        if let Some(sharing) = &mut self.sharing {
            swap(&mut sharing.payer, &mut other.payer);
        }
        self.show_ignoring();
        // The next frames there have nothing to do with the last.
        self.forget_accesses(self.stack.start..other.stack_base);
    }
}
