//! The order that creating and joining threads gives. Unlike that of locks, every schedule has it.

use alloc::vec::Vec;
use core::iter::successors;

/// How many creators, or joiners, are followed.
const GENERATIONS: usize = 256;

/// A thread's run between two of its creations and joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub thread: u32,
    pub number: u32,
}

#[derive(Clone, Copy, Default)]
struct Kin {
    before_start: Option<Stretch>,
    after_end: Option<Stretch>,
}

#[derive(Default)]
pub struct Lineage(Vec<Kin>);

impl Lineage {
    /// The creation of `thread` ends the stretch `before`.
    pub fn create(&mut self, before: Stretch, thread: u32) {
        self.kin(thread).before_start = Some(before);
    }

    /// The join of `thread` starts the stretch `after`.
    pub fn join(&mut self, thread: u32, after: Stretch) {
        self.kin(thread).after_end = Some(after);
    }

    fn kin(&mut self, thread: u32) -> &mut Kin {
        let index = thread as usize;
        self.0.resize(self.0.len().max(index + 1), Kin::default());
        &mut self.0[index]
    }

    /// For stretches of two threads.
    pub fn may_overlap(&self, a: Stretch, b: Stretch) -> bool {
        !self.precedes(a, b) && !self.precedes(b, a)
    }

    /// By joins and then by creations.
    fn precedes(&self, earlier: Stretch, later: Stretch) -> bool {
        let chain = |first, next: fn(&Kin) -> Option<Stretch>| {
            successors(Some(first), move |stretch: &Stretch| {
                next(self.0.get(stretch.thread as usize)?)
            })
            .take(GENERATIONS)
        };
        chain(earlier, |kin| kin.after_end).any(|after| {
            chain(later, |kin| kin.before_start)
                .any(|before| before.thread == after.thread && after.number <= before.number)
        })
    }
}
