//! The latest writes to a busy atomic, kept in its sync object in place of the shadow.

use crate::stamp::Stamp;

/// An atomic that is written fewer times than this between plain accesses is not busy.
const BUSY: u8 = 4;

#[derive(Default)]
pub(crate) struct Writers {
    /// Zero where vacant.
    stamps: [u64; 2],
    /// Of the atomic, while there are stamps.
    size: u8,
    writes: u8,
}

impl Writers {
    pub fn size(&self) -> usize {
        self.size.into()
    }

    pub fn stamps(&self) -> impl Iterator<Item = Stamp> {
        self.stamps
            .iter()
            .filter(|&&stamp| stamp != 0)
            .map(|&stamp| Stamp(stamp))
    }

    /// Puts `stamp` in the place of a write that it `follows`, if there is one.
    #[inline]
    pub fn replace(&mut self, stamp: Stamp, size: usize, follows: impl Fn(Stamp) -> bool) -> bool {
        let mut held = self.stamps.iter_mut().filter(|held| **held != 0);
        let earlier = held
            .find(|held| follows(Stamp(**held)))
            .filter(|_| usize::from(self.size) == size);
        earlier.map(|held| *held = stamp.0).is_some()
    }

    /// Counts a write that went to the shadow, and keeps it too if the atomic is busy and there is
    /// room. Returns whether it is the first that is kept.
    pub fn offer(&mut self, stamp: Stamp, size: u8) -> bool {
        self.writes = self.writes.saturating_add(1);
        let first = self.size == 0 && self.writes >= BUSY;
        if first {
            self.size = size;
        }
        if self.size == size
            && let Some(vacant) = self.stamps.iter_mut().find(|held| **held == 0)
        {
            *vacant = stamp.0;
        }
        first
    }
}
