//! The recent past of a lane, in stretches between lock operations.

use alloc::{collections::VecDeque, sync::Arc};
use core::mem;

use smallvec::SmallVec;

use crate::access::LockMode;
use crate::epoch::{Epoch, Tick};
use crate::thread_clock::ThreadClock;
use crate::vector_clock::VectorClock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hold {
    pub lock: usize,
    pub mode: LockMode,
    /// The caller's name for the place that took the lock.
    pub taken_at: u32,
}

impl Hold {
    pub(crate) fn excludes(&self, other: &Self) -> bool {
        self.lock == other.lock
            && (self.mode == LockMode::Exclusive || other.mode == LockMode::Exclusive)
    }

    /// A read is guarded by any hold, and a write by an exclusive one.
    fn guards(&self, writes: bool) -> bool {
        !writes || self.mode == LockMode::Exclusive
    }
}

/// A lock set, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Holds {
    pub listed: SmallVec<[Hold; 2]>,
    /// There may be others, and so any lock may be one of them.
    pub more: bool,
}

impl Holds {
    /// Every lock operation copies the set, so a longer one keeps only its latest.
    pub const LISTED: usize = 16;

    pub fn new(holds: impl ExactSizeIterator<Item = Hold>) -> Self {
        let unlisted = holds.len().saturating_sub(Self::LISTED);
        Self {
            listed: holds.skip(unlisted).collect(),
            more: unlisted > 0,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.listed.is_empty() && !self.more
    }

    /// Whether the two sets cannot be held at once, as far as they are listed.
    #[inline]
    pub fn exclude(&self, other: &Self) -> bool {
        (self.listed.iter()).any(|mine| other.listed.iter().any(|theirs| mine.excludes(theirs)))
    }

    pub fn may_exclude(&self, other: &Self) -> bool {
        self.exclude(other) || self.more && !other.is_empty() || other.more && !self.is_empty()
    }

    /// Whether the listed lock sets of two accesses intersect. Each says whether it writes.
    #[inline]
    pub fn guard_both([(a, a_writes), (b, b_writes)]: [(&Self, bool); 2]) -> bool {
        let mut common = (a.guards(a_writes)).map(|hold| hold.lock);
        common.any(|lock| b.guards(b_writes).any(|hold| hold.lock == lock))
    }

    pub fn may_guard_both(sides: [(&Self, bool); 2]) -> bool {
        let [a, b] = sides.map(|(holds, writes)| holds.more || holds.guards(writes).count() > 0);
        Self::guard_both(sides) || a && b && sides.iter().any(|(holds, _)| holds.more)
    }

    #[inline]
    fn guards(&self, writes: bool) -> impl Iterator<Item = &Hold> {
        self.listed.iter().filter(move |hold| hold.guards(writes))
    }
}

/// What ends an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Lock,
    Unlock(usize),
    /// Any other release. The segment goes on.
    Release,
    Thread,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub first: Epoch,
    pub last: Epoch,
    pub holds: Holds,
    /// What the second order knew at its end. Only predict mode keeps it.
    pub(crate) known: Option<Arc<VectorClock>>,
    /// The thread did nothing here but read and write.
    pub(crate) is_plain: bool,
    ending: Ending,
    /// The records up to its end may stand for accesses of a later segment too.
    is_repeated: bool,
}

impl Segment {
    pub(crate) fn knows(&self, tick: Tick) -> bool {
        self.known.as_ref().is_some_and(|known| known.knows(tick))
    }

    /// The locks that are held just after one of its epochs.
    pub(crate) fn holds_after(&self, epoch: Epoch) -> Holds {
        let mut holds = self.holds.clone();
        let is_given_up = |hold: &Hold| self.ending == Ending::Unlock(hold.lock);
        if let Some(position) = holds.listed.iter().rposition(is_given_up)
            && epoch == self.last
        {
            holds.listed.remove(position);
        }
        holds
    }
}

#[derive(Debug)]
pub struct Segments {
    recent: VecDeque<Segment>,
    capacity: usize,
    /// The last epoch that a record of a forgotten segment may stand for.
    forgotten_repeat: Epoch,
}

impl Segments {
    pub const fn new(capacity: usize) -> Self {
        Self {
            recent: VecDeque::new(),
            capacity,
            forgotten_repeat: Epoch::ORIGIN,
        }
    }

    /// Call before the clock advances.
    pub fn end_epoch(&mut self, clock: &mut ThreadClock, holds: &Holds, ending: Ending) {
        let last = clock.now().epoch();
        let is_plain = !mem::take(&mut clock.has_looked) && ending != Ending::Release;
        let predicting = (clock.second.as_mut()).filter(|second| second.needs.is_some());
        let known = predicting.map(|second| second.share());
        if let Some(latest) = self.recent.back_mut()
            && latest.ending == Ending::Release
        {
            (latest.last, latest.known, latest.ending) = (last, known, ending);
            return;
        }
        if self.is_full() && self.recent.pop_front().is_some_and(|it| it.is_repeated) {
            self.forgotten_repeat = self.recent.front().map_or(last, |next| next.first);
        }
        self.recent.push_back(Segment {
            first: last,
            last,
            holds: holds.clone(),
            known,
            is_plain,
            ending,
            is_repeated: false,
        });
    }

    /// The thread has taken its last lock again, unseen, and will not record what it repeats.
    pub fn repeat_section(&mut self) {
        let section_and_gap = self.recent.iter_mut().rev().take(2);
        section_and_gap.for_each(|segment| segment.is_repeated = true);
    }

    /// The last epoch that a record of `epoch` may stand for, if that has ended.
    pub(crate) fn last_repeat_of(&self, epoch: Epoch) -> Option<Epoch> {
        let epoch = match self.containing(epoch) {
            Some(_) => epoch,
            None => epoch.max(self.forgotten_repeat),
        };
        match self.containing(epoch) {
            Some(segment) if segment.is_repeated => {
                Some(self.from(epoch).find(|it| !it.is_repeated)?.first)
            }
            _ => Some(epoch),
        }
    }

    pub fn containing(&self, epoch: Epoch) -> Option<&Segment> {
        self.from(epoch)
            .next()
            .filter(|segment| segment.first <= epoch)
    }

    /// The segment of `epoch` and all later ones. It starts with the oldest if that one is gone.
    pub(crate) fn from(&self, epoch: Epoch) -> impl Iterator<Item = &Segment> {
        self.recent.range(self.position(epoch)..)
    }

    /// The segment of `epoch` and all earlier ones, latest first.
    pub(crate) fn back_from(&self, epoch: Epoch) -> impl Iterator<Item = &Segment> {
        let end = self.recent.len().min(self.position(epoch) + 1);
        self.recent.range(..end).rev()
    }

    /// Whether older segments may be gone.
    pub(crate) fn is_full(&self) -> bool {
        self.recent.len() == self.capacity
    }

    fn position(&self, epoch: Epoch) -> usize {
        // Most segments have one epoch, and most epochs follow each other.
        let latest = self.recent.back().map_or(0, |segment| segment.last.0);
        let distance = usize::try_from(latest.wrapping_sub(epoch.0)).unwrap_or(usize::MAX);
        let guess = self.recent.len().wrapping_sub(distance).wrapping_sub(1);
        match (self.recent.get(guess), self.recent.front()) {
            (Some(segment), _) if (segment.first..=segment.last).contains(&epoch) => guess,
            (_, Some(oldest)) if epoch <= oldest.last => 0,
            _ => self.recent.partition_point(|segment| segment.last < epoch),
        }
    }
}
