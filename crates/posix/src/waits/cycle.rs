//! Finds threads that wait for each other in a circle.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use deadheat_model::LockMode;
use deadheat_runtime::{Holding, SyncKind, ThreadId};

use super::table::{Awaited, Waiter};
use crate::glibc::{Inside, Typed};

/// Threads are known by their index in `waiters`.
pub struct WaitGraph<'a> {
    waiters: &'a [Waiter],
    holders: BTreeMap<usize, Vec<(usize, Holding)>>,
    by_id: BTreeMap<ThreadId, usize>,
}

impl<'a> WaitGraph<'a> {
    pub fn new(waiters: &'a [Waiter]) -> Self {
        let mut holders = BTreeMap::<_, Vec<_>>::new();
        for (index, waiter) in waiters.iter().enumerate() {
            for &holding in &waiter.holdings {
                let same_lock = holders.entry(holding.address).or_default();
                if same_lock.last().is_none_or(|&(last, _)| last != index) {
                    same_lock.push((index, holding));
                }
            }
        }
        let by_id = waiters
            .iter()
            .enumerate()
            .map(|(index, waiter)| (waiter.since.thread, index));
        Self {
            waiters,
            holders,
            by_id: by_id.collect(),
        }
    }

    /// The lock that the thread must get before it can go on. A wait on a condition variable needs
    /// its mutex however it ends.
    pub fn lock_needed(&self, index: usize) -> Option<(Typed, LockMode)> {
        match self.waiters[index].awaited {
            Awaited::Lock(lock, mode) => Some((lock, mode)),
            other => other.mutex().map(|address| {
                let kind = SyncKind::Mutex;
                (Typed { address, kind }, LockMode::Exclusive)
            }),
        }
    }

    /// The waiting threads that keep this one from its lock.
    pub fn holders(&self, index: usize) -> Vec<(usize, Holding)> {
        let Some((lock, mode)) = self.lock_needed(index) else {
            return Vec::new();
        };
        let is_relock = self.waiters[index].awaited.mutex().is_some();
        let is_in_the_way = |&(holder, holding): &(usize, Holding)| {
            [mode, holding.mode].contains(&LockMode::Exclusive) && !(is_relock && holder == index)
        };
        let holders = self.holders.get(&lock.address).into_iter().flatten();
        holders.copied().filter(is_in_the_way).collect()
    }

    fn blockers(&self, index: usize) -> Vec<usize> {
        if let Awaited::Thread(_, id) = self.waiters[index].awaited {
            return self.by_id.get(&id).copied().into_iter().collect();
        }
        // A mutex may have been unlocked where we could not see.
        let is_owner = |&holder: &usize| {
            let lock = self.lock_needed(index).and_then(|(lock, _)| lock.inside());
            (lock.and_then(Inside::owner))
                .is_none_or(|owner| owner == self.waiters[holder].system_id)
        };
        let holders = self.holders(index).into_iter().map(|(holder, _)| holder);
        holders.filter(is_owner).collect()
    }

    /// Each waits for the next, and the last for the first.
    pub fn cycle(&self) -> Option<Vec<usize>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Never,
            Now,
            Done,
        }
        let mut visits = vec![Visit::Never; self.waiters.len()];
        let mut path: Vec<(usize, Vec<usize>)> = Vec::new();
        let mut starts = 0..self.waiters.len();
        loop {
            let next = match path.last_mut() {
                None => starts.next()?,
                Some((last, blockers)) => {
                    let Some(next) = blockers.pop() else {
                        visits[*last] = Visit::Done;
                        path.pop();
                        continue;
                    };
                    next
                }
            };
            match visits[next] {
                Visit::Never => {
                    visits[next] = Visit::Now;
                    path.push((next, self.blockers(next)));
                }
                Visit::Now => {
                    let threads = path.iter().map(|&(index, _)| index);
                    return Some(threads.skip_while(|&index| index != next).collect());
                }
                Visit::Done => {}
            }
        }
    }
}
