//! Keeps the calling thread where it is, until the others are stuck or its time is up.

use core::time::Duration;

use rustix::thread::{Timespec, futex};
use rustix::time::{ClockId, clock_gettime};

use super::board::{self, BOARD, Board, Delay, ROUND, Reason, View};
use crate::current::{self, process};
use crate::{kernel, options};

/// How often the first in line looks at the others.
const TICK: Duration = Duration::from_micros(500);

fn time(clock: ClockId) -> Duration {
    clock_gettime(clock).try_into().unwrap_or_default()
}

fn budget() -> Duration {
    Duration::from_millis(options::get().delay_ms.into())
}

/// Whether a hold could last until `deadline`, by whichever clock that is.
#[cold]
pub fn is_within_reach(deadline: &libc::timespec) -> bool {
    let seconds = Duration::from_secs(deadline.tv_sec.try_into().unwrap_or_default());
    let deadline = seconds.saturating_add(Duration::from_nanos(deadline.tv_nsec as u32 as u64));
    [ClockId::Monotonic, ClockId::Realtime]
        .into_iter()
        .any(|clock| deadline.abs_diff(time(clock)) < budget() / 2)
}

fn on_board<R>(work: impl FnOnce(&mut Board) -> R) -> Option<R> {
    current::enter().map(|_inside| work(&mut BOARD.lock()))
}

pub fn keep(delay: Delay) {
    // A child of `vfork` shares the board, and its parent would stay held if it were killed.
    if !process::is_owner() {
        return;
    }
    // A handler could jump out of the hold, or come to a point of its own.
    let mask = kernel::change_signal_mask(libc::SIG_BLOCK, !0);
    if let Some(mut hold) = on_board(|board| Hold::begin(board, &delay)).flatten() {
        while let Some((round, pause)) = on_board(|board| hold.review(board)).flatten() {
            let pause = Timespec::try_from(pause).unwrap_or_default();
            // However the wait ends, the board is read again.
            let _ = futex::wait(&ROUND, futex::Flags::PRIVATE, round, Some(&pause));
        }
    }
    kernel::change_signal_mask(libc::SIG_SETMASK, mask);
}

struct Hold<'a> {
    delay: &'a Delay,
    first_round: u32,
    deadline: Duration,
    /// How long the others must be calm. A thread that has been woken needs time to show it.
    grace: Duration,
    /// What the thread last saw, in which round, and since when.
    seen: Option<((View, u32), Duration)>,
}

impl<'a> Hold<'a> {
    fn begin(board: &mut Board, delay: &'a Delay) -> Option<Self> {
        board.notice_fork(delay.thread);
        let now = time(ClockId::Monotonic);
        let balance = board.balance(budget(), now);
        let (reserve, longest, grace) = match delay.reason {
            // Better a few holds that are long enough than many that are not.
            Reason::Seed { longest } if options::get().hold.is_empty() => (8, longest, 2),
            Reason::Seed { longest } => (2, longest, 2),
            Reason::Gate | Reason::Access { .. } => (64, Duration::MAX, 30),
        };
        (balance > budget() / reserve && board.hold(delay)).then(|| Self {
            delay,
            first_round: board::round(),
            deadline: now + longest.min(balance / 2),
            grace: TICK * grace,
            seen: None,
        })
    }

    /// Gives the round, and how long to sleep in it. `None` if the hold has ended.
    fn review(&mut self, board: &mut Board) -> Option<(u32, Duration)> {
        let now = time(ClockId::Monotonic);
        let (view, round) = (board.view_from(self.delay), board::round());
        self.seen.take_if(|(seen, _)| *seen != (view, round));
        let (_, since) = *self.seen.get_or_insert(((view, round), now));
        let left = self.deadline.saturating_sub(now);
        if left.is_zero() {
            board.give_up_on_steps_before(self.first_round);
        }
        let pause = match view {
            View::Outranked => left,
            View::AllHeld => Duration::ZERO,
            View::Calm(_) if now - since >= self.grace => Duration::ZERO,
            View::Calm(_) | View::Busy => left.min(TICK),
        };
        if pause.is_zero() {
            board.balance(budget(), now);
            board.let_go(self.delay);
            return None;
        }
        Some((round, pause))
    }
}
