//! Worksharing: loops, sections and `single`, and the order within a loop.

use alloc::sync::Arc;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_runtime::Thread;
use rustix::thread::{Timespec, nanosleep};

use super::model::{Progress, Shared, Team};
use super::running;
use crate::current::local;

const NAP: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 100_000,
};
const NAPS_FOR_COMPANY: usize = 600;
const NAPS_BEFORE_SINGLE: usize = 30;
/// Iterations this far apart share a gate, which can only add order.
const POSTS: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    /// Of a loop that may turn out to be static. Two such loops give a thread the same iterations.
    Chunk,
    Section,
    Single,
}

impl Shared {
    fn visit(&self, number: u64) {
        let count = |furthest: u64| match (furthest / 2).cmp(&number) {
            core::cmp::Ordering::Less => Some(number * 2),
            _ => (furthest == number * 2).then_some(furthest + 1),
        };
        let _ = self.furthest.fetch_update(Relaxed, Relaxed, count);
    }

    /// False if `furthest` stays below `mark` for that long.
    fn awaits(&self, mark: u64, naps: usize) -> bool {
        (0..naps).any(|_| {
            self.furthest.load(Relaxed) >= mark || {
                let _ = nanosleep(&NAP);
                false
            }
        })
    }
}

impl Progress {
    pub fn new(thread: &Thread) -> Self {
        Self {
            number: 0,
            is_inside: false,
            is_alone: false,
            locks_taken: thread.locks_taken(),
            depth: 0,
        }
    }

    /// True if the thread is new to the construct.
    fn enter(&mut self, team: &Team) -> bool {
        let is_new = !core::mem::replace(&mut self.is_inside, true);
        if is_new {
            self.number += 1;
            self.is_alone = false;
            team.work.visit(self.number);
        }
        is_new
    }

    pub fn leave(&mut self, thread: &mut Thread) {
        self.is_inside = false;
        thread.end_turns();
    }

    /// With a lock or an atomic, a thread can draw a number or a buffer that is its alone.
    fn take_turn(&mut self, thread: &mut Thread, site: usize, looks_back: bool) {
        if !thread.is_bound()
            && (local().atomic.get() != 0 || thread.locks_taken() != self.locks_taken)
        {
            thread.bind();
        }
        match !thread.is_bound() || self.is_alone {
            true => thread.next_turn(site, looks_back),
            false => thread.end_turns(),
        }
    }
}

fn with_progress<R>(work: impl FnOnce(&mut Thread, &Arc<Team>, &mut Progress) -> R) -> Option<R> {
    running::with(|thread, running| {
        let team = running.team.as_ref().filter(|team| team.shares_work())?;
        Some(work(thread, team, &mut running.member.as_mut()?.progress))
    })?
}

/// The team of the calling thread, for use outside the runtime while its member is running.
fn borrowed<'a>(team: &Arc<Team>) -> &'a Team {
    // SAFETY: the thread's own implicit task holds a count, and callers return before that ends.
    unsafe { &*Arc::as_ptr(team) }
}

/// The thread has been dealt a piece of the construct at `site`.
///
/// At its first, it gives the others time to come. Pieces that run on different threads are judged
/// with no guess as to what is private.
pub fn dealt(piece: Piece, site: usize) {
    let looks_back = piece != Piece::Chunk;
    let waiting = with_progress(|thread, team, progress| {
        let waits = progress.enter(team) && piece != Piece::Single && thread.is_first_visit(site);
        if !waits {
            progress.take_turn(thread, site, looks_back);
        }
        waits.then(|| (borrowed(team), progress.number))
    });
    if let Some((team, number)) = waiting.flatten() {
        let is_alone = !team.work.awaits(number * 2 + 1, NAPS_FOR_COMPANY);
        with_progress(|thread, _, progress| {
            progress.is_alone = is_alone;
            progress.take_turn(thread, site, looks_back);
        });
    }
}

/// The construct has nothing more for the thread, or nothing at all.
pub fn exhausted() {
    with_progress(|thread, team, progress| {
        progress.enter(team);
        progress.leave(thread);
    });
}

/// The thread has left the construct, if it was in one.
pub fn left() {
    with_progress(|thread, _, progress| progress.leave(thread));
}

/// For a `single` whose body is no turn. The first time, a primary thread that has had a share of its
/// own lets another take it. It comes first as a rule, and would hide a race with that share.
pub fn before_single(site: usize) {
    let waiting = running::with(|thread, running| {
        let team = running.team.as_ref().filter(|team| team.shares_work())?;
        let member = running.member.as_mut()?;
        member.progress.leave(thread);
        let waits = member.is_primary && thread.is_bound() && thread.is_first_visit(site);
        waits.then(|| (borrowed(team), member.progress.number + 1))
    });
    if let Some((team, number)) = waiting.flatten() {
        team.work.awaits(number * 2, NAPS_BEFORE_SINGLE);
    }
}

pub fn begin_ordered() {
    with_progress(|thread, team, _| thread.acquire_from([&team.work.ordered]));
}

pub fn end_ordered() {
    with_progress(|thread, team, _| thread.release_to([&team.work.ordered]));
}

pub fn set_depth(depth: usize) {
    running::with(|_, running| running.member.as_mut().map(|it| it.progress.depth = depth));
}

pub fn depth() -> usize {
    let depth = running::with(|_, running| Some(running.member.as_ref()?.progress.depth));
    depth.flatten().unwrap_or(0)
}

#[derive(Clone, Copy)]
pub enum Doacross {
    Source,
    Sink,
}

/// `index` gives each number of the iteration, of `depth` or else as many as the loop has.
pub fn doacross(side: Doacross, depth: Option<usize>, index: impl Fn(usize) -> usize) {
    with_progress(|thread, team, progress| {
        let indices = (0..depth.unwrap_or(progress.depth)).map(index);
        let place =
            indices.fold(0_usize, |sum, it| sum.wrapping_mul(1021).wrapping_add(it)) % POSTS;
        let gate = {
            let mut posts = team.work.posts.lock();
            if posts.len() <= place {
                posts.resize(place + 1, None);
            }
            posts[place].get_or_insert_default().clone()
        };
        match side {
            Doacross::Source => thread.release_to([&*gate]),
            Doacross::Sink => thread.acquire_from([&*gate]),
        }
    });
}
