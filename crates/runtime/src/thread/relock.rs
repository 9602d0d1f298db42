//! Keeps the filter across a release that no one saw.
//!
//! Most mutexes in real programs are taken again by the thread that just gave them up. If no other
//! thread had the mutex in between, and nothing else was released, then no one can ever tell the
//! two critical sections apart: a thread that knows the first knows the second. So the records of
//! the first serve for both. The code between them is checked in an epoch of its own, as ever.
//!
//! The other modes keep it if no other lock came or went in between, so that the lock sets are the
//! same. A prediction takes a record of the first section for an access of the last.

use deadheat_model::{Ending, LockMode};

use super::Thread;
use crate::modes::Modes;

const SLOTS: usize = 64;
const CONFIDENT: u8 = 2;
const CERTAIN: u8 = 3;

pub(super) struct Relock {
    /// The thread's last release, if it was an unlock: the mutex, and its version afterwards.
    last_unlock: Option<(usize, u32)>,
    /// How often lately a mutex with this hash was taken again unseen. A wrong guess costs time.
    confidence: [u8; SLOTS],
}

impl Relock {
    pub fn new() -> Self {
        Self {
            last_unlock: None,
            confidence: [0; SLOTS],
        }
    }

    #[inline]
    fn confidence(&mut self, mutex: usize) -> &mut u8 {
        &mut self.confidence
            [mutex.wrapping_mul(crate::bits::SPREAD as usize) >> (usize::BITS - SLOTS.ilog2())]
    }

    /// The last unlock will not be undone.
    #[inline]
    pub fn give_up(&mut self) {
        if let Some((mutex, _)) = self.last_unlock.take() {
            let confidence = self.confidence(mutex);
            *confidence = confidence.saturating_sub(1);
        }
    }
}

impl Thread {
    /// Like [`Self::start_epoch`], after the unlock that left `mutex` at `version`.
    #[inline]
    pub(super) fn tick_after_unlock(&mut self, mutex: usize, version: u32) {
        if self.relock.last_unlock.is_none() && *self.relock.confidence(mutex) >= CONFIDENT {
            self.advance_clock();
            self.filter.set_aside(&mut self.checker.repeats);
            self.rewind_log();
        } else {
            self.start_epoch();
        }
        // In fast mode other threads evict lines from the filter, and would miss what is set aside.
        self.relock.last_unlock = self.owners().is_none().then_some((mutex, version));
    }

    /// In the other modes, a lock starts an epoch. The filter waits for [`Self::note_relock`] if it may be kept.
    #[inline(never)]
    pub(super) fn tick_before_lock(&mut self, mutex: usize, mode: LockMode) {
        self.end_segment(Ending::Lock);
        match self.relock.last_unlock {
            Some((last, _)) if last == mutex && mode == LockMode::Exclusive => self.advance_clock(),
            _ => self.start_epoch(),
        }
    }

    #[inline(never)]
    fn finish_lock_in_mode(&mut self, modes: &Modes, is_kept: bool) {
        if !is_kept {
            self.relock.give_up();
            self.filter.clear();
            self.rewind_log();
        } else if self.checker.clock.predicts() {
            let lane = self.checker.clock.now().lane();
            modes.lanes.own(lane).lock().repeat_section();
        }
    }

    /// The thread has locked `mutex`, and found it at `version`. The log is checked.
    #[inline]
    pub(super) fn note_relock(&mut self, mutex: usize, version: u32) {
        let mut is_kept = false;
        if self.relock.last_unlock == Some((mutex, version)) {
            self.relock.last_unlock = None;
            let confidence = self.relock.confidence(mutex);
            *confidence = CERTAIN.min(*confidence + 1);
            is_kept = self.filter.take_back();
            self.rewind_log();
        }
        if let Some(modes) = &self.detector.modes {
            self.finish_lock_in_mode(modes, is_kept);
        }
    }
}
