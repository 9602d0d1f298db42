//! Work that a team of threads shares out, of which any thread could have been given any piece.
//!
//! Two pieces that one thread happens to run are ordered by luck alone. There are two ways to take
//! that order away: a task runs in a [strand](strands) of its own, and the chunks of a loop are
//! [turns] of one thread.
//!
//! Luck is not all, where a piece asks which thread it is on or uses that thread's own memory. On
//! another thread it would have touched other bytes. Such a thread is *bound*, and gets its order back.

mod strands;
mod turns;

use alloc::boxed::Box;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_model::{Certainty, SyncClock};

pub use self::strands::{Gate, Strand};
use super::Thread;
use crate::bits;
use crate::shadow::{Conflict, LINE};

const TALLIES: usize = 256;
/// Pieces are kept apart at a cost in time and memory, which these bound for each site and thread.
const ALWAYS_APART: u32 = 8;
const MOSTLY_APART: u32 = 1024;
const BURST: u32 = 64;
const MOST_WORK: u32 = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Tally {
    pieces: u32,
    work: u32,
    is_visited: bool,
}

/// A thread's standing in one team.
#[derive(Clone, Copy)]
pub struct Seat {
    /// The stack below this address is the thread's own, and not the team's.
    stack_base: usize,
    is_bound: bool,
}

pub(super) struct Sharing {
    seat: Seat,
    tls: Range<usize>,
    /// All that the thread did before it last changed strands.
    past: SyncClock,
    knows_past: bool,
    tallies: [Tally; TALLIES],
    /// The tally that pays for the accesses that are being made.
    payer: Option<u8>,
    /// The latest memory that the host said all threads share.
    shared: Range<usize>,
}

fn tally_of(site: usize) -> u8 {
    (site.wrapping_mul(bits::SPREAD as usize) >> (usize::BITS - TALLIES.ilog2())) as u8
}

impl Sharing {
    fn is_attentive(&self) -> bool {
        !self.seat.is_bound || !self.knows_past
    }

    fn charge(&mut self, work: usize) {
        if let Some(payer) = self.payer {
            let tally = &mut self.tallies[usize::from(payer)];
            tally.work = (tally.work).saturating_add(work.try_into().unwrap_or(u32::MAX));
        }
    }

    /// Counts a piece from `site`. Gives its tally if it is to be kept apart from the others.
    fn admit(&mut self, site: usize) -> Option<u8> {
        let index = tally_of(site);
        let tally = &mut self.tallies[usize::from(index)];
        let number = tally.pieces;
        tally.pieces = number.saturating_add(1);
        let is_due = number < MOSTLY_APART || number - (1 << number.ilog2()) < BURST;
        (number < ALWAYS_APART || is_due && tally.work < MOST_WORK).then_some(index)
    }
}

impl Thread {
    /// The thread joins a team, and its frames from here on lie below `stack_base`. Gives what
    /// [`Self::leave_team`] needs.
    pub fn enter_team(&mut self, stack_base: usize) -> Seat {
        self.end_turns();
        let outside = Seat {
            stack_base: 0,
            is_bound: true,
        };
        let sharing = self.sharing.get_or_insert_with(|| {
            Box::new(Sharing {
                seat: outside,
                tls: self.detector.registry.lock().details(self.id).tls.clone(),
                past: SyncClock::default(),
                knows_past: true,
                tallies: [Tally::default(); TALLIES],
                payer: None,
                shared: 0..0,
            })
        });
        let seat = Seat {
            stack_base,
            is_bound: false,
        };
        core::mem::replace(&mut sharing.seat, seat)
    }

    pub fn leave_team(&mut self, outer: Seat) {
        self.end_turns();
        if let Some(sharing) = &mut self.sharing {
            sharing.seat = Seat {
                is_bound: outer.is_bound || sharing.seat.is_bound,
                ..outer
            };
        }
    }

    /// Whether the thread may know which of its team it is.
    pub fn is_bound(&self) -> bool {
        (self.sharing.as_ref()).is_none_or(|sharing| sharing.seat.is_bound)
    }

    /// What the thread does from now on may depend on which thread it is.
    #[inline]
    pub fn bind(&mut self) {
        let is_attentive = self.sharing.as_ref().is_some_and(|it| it.is_attentive());
        if is_attentive || self.checker.turns.is_some() {
            self.settle_conflicts();
            self.bind_now();
        }
    }

    fn bind_now(&mut self) {
        self.checker.close_turns();
        let Some(sharing) = &mut self.sharing else {
            return;
        };
        sharing.seat.is_bound = true;
        if !core::mem::replace(&mut sharing.knows_past, true) {
            self.checker.clock.acquire(&sharing.past);
        }
    }

    /// Conflicts are judged by the state in which they arose.
    fn settle_conflicts(&mut self) {
        self.flush();
        if !self.checker.conflicts.is_empty() {
            self.report_races();
        }
    }

    /// Call before the log is checked.
    #[inline(never)]
    pub(super) fn look_over_log(&mut self) {
        let logged = &self.control().logged()[self.checked..];
        let Some(sharing) = &mut self.sharing else {
            return;
        };
        sharing.charge(logged.len());
        let (start, length) = (sharing.tls.start, sharing.tls.len());
        let mut addresses = logged.iter().map(|entry| entry.address.load(Relaxed));
        if (sharing.is_attentive() || self.checker.turns.is_some())
            && addresses.any(|address| address.wrapping_sub(start) < length)
        {
            self.bind_now();
        }
    }

    /// Call before a range is checked. The log may hold the way to it.
    #[inline(never)]
    pub(super) fn look_over_range(&mut self, range: Range<usize>) {
        let Some(sharing) = &mut self.sharing else {
            return;
        };
        sharing.charge(range.len() / LINE);
        if sharing.tls.contains(&range.start) {
            self.bind_now();
        } else if !sharing.knows_past || self.checker.turns.is_some() {
            self.check_logged();
        }
    }

    /// Gives the conflict back, unless it is the thread's own on memory that may be its own too.
    pub(super) fn judge_sharing(&mut self, conflict: Conflict) -> Option<Conflict> {
        let (address, detector) = (conflict.address(), self.detector);
        let (epochs, previous) = (&detector.epochs, conflict.previous.epoch());
        let is_own = epochs.thread(previous) == self.id && epochs.original(previous) == previous;
        let Some(sharing) = self.sharing.as_mut().filter(|_| is_own) else {
            return Some(conflict);
        };
        let between_turns = epochs.tick(previous).lane() == self.checker.clock.now().lane();
        if self.stack.contains(&address) && (!between_turns || address < sharing.seat.stack_base) {
            return (!between_turns).then_some(conflict);
        }
        if between_turns && sharing.seat.is_bound {
            let certainty = Certainty::Possible;
            return (detector.host.is_lone_variable(address)).then_some(Conflict {
                certainty,
                ..conflict
            });
        }
        if !sharing.shared.contains(&address) {
            match detector.host.shared_extent(detector, self.id, address) {
                Some(extent) => sharing.shared = extent,
                None => {
                    self.bind_now();
                    return None;
                }
            }
        }
        Some(conflict)
    }
}
