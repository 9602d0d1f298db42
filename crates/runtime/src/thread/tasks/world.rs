//! Steps that concern all tasks at once. A garbage collector calls for them.
#![allow(unsafe_code)]

use deadheat_model::{Epoch, Lane, Tick};

use crate::thread::{Entered, Thread};

impl Thread {
    fn end_epoch_of_task(&mut self) {
        if self.checker.clock.now().epoch() != Epoch::ORIGIN {
            self.tick();
        }
    }
}

impl Entered {
    /// Checks every log and empties every filter. Memory that is out of all reach by now may then
    /// be [reused](Thread::reuse) at any time.
    pub fn end_epochs(&mut self) {
        self.with_epochs_ended(|_| {});
    }

    /// All that any task has done so far happens before what the mounted one does next.
    pub fn acquire_everything(&mut self) {
        self.with_epochs_ended(|carrier| {
            let roster = carrier.detector.roster.lock();
            for (lane, course) in (0..).map(Lane).zip(&roster.courses) {
                let last_used = match course.task {
                    // SAFETY: the task's user is paused, or is us.
                    Some(task) => unsafe { task.as_ref() }.last_used,
                    None => Tick::new(lane, course.last_used),
                };
                carrier.checker.clock.learn(last_used);
            }
            // SAFETY: the others are paused.
            unsafe {
                carrier.for_each_other(|us, other| us.checker.clock.learn(other.last_release))
            };
        });
    }

    fn with_epochs_ended(&mut self, step: impl FnOnce(&mut Self)) {
        if self.pause_others() {
            // SAFETY: the others are paused.
            unsafe {
                self.flush_paused();
                self.for_each_other(|_, other| other.end_epoch_of_task());
            }
            self.end_epoch_of_task();
            step(self);
        }
        self.resume_others();
    }
}
