//! The latest accesses to a busy atomic or lock, kept in its sync object in place of the shadow.

use crate::stamp::Stamp;

/// An object that is used fewer times than this between plain accesses is not busy.
const BUSY: u8 = 4;
const VACANT: [u8; 8] = [0; 8];

#[inline(always)]
fn decode(bytes: [u8; 8]) -> Stamp {
    Stamp(u64::from_ne_bytes(bytes))
}

/// The stamps that are kept all have the same size and strength.
#[derive(Default)]
pub(crate) struct Uses {
    /// The first is filled first. As bytes, so that no padding follows.
    stamps: [[u8; 8]; 2],
    size: u8,
    count: u8,
}

impl Uses {
    /// The size of the accesses, and the proxy that stands for them, if any are kept.
    pub fn kept(&self) -> Option<(usize, Stamp)> {
        Some((self.size.into(), self.stamps().next()?.proxy()))
    }

    pub fn stamps(&self) -> impl Iterator<Item = Stamp> {
        let stamps = self.stamps.into_iter().map(decode);
        stamps.filter(|stamp| stamp.0 != 0)
    }

    /// Puts `stamp` in the place of a like access that it `follows`, if there is one.
    #[inline(always)]
    pub fn replace(&mut self, stamp: Stamp, size: usize, follows: impl Fn(Stamp) -> bool) -> bool {
        if !self.suits(stamp, size) {
            return false;
        }
        let earlier = self
            .stamps
            .iter_mut()
            .find(|held| **held != VACANT && follows(decode(**held)));
        earlier.map(|held| *held = stamp.0.to_ne_bytes()).is_some()
    }

    /// Counts an access that went to the shadow, and keeps it too if the object is busy and there
    /// is room. Returns whether it is the first that is kept.
    pub fn offer(&mut self, stamp: Stamp, size: u8) -> bool {
        self.count = self.count.saturating_add(1);
        let first = self.size == 0 && self.count >= BUSY;
        if first {
            (self.size, self.stamps[0]) = (size, stamp.0.to_ne_bytes());
        } else if self.suits(stamp, size.into()) && self.stamps[1] == VACANT {
            self.stamps[1] = stamp.0.to_ne_bytes();
        }
        first
    }

    #[inline(always)]
    fn suits(&self, stamp: Stamp, size: usize) -> bool {
        usize::from(self.size) == size && decode(self.stamps[0]).strength() == stamp.strength()
    }
}
