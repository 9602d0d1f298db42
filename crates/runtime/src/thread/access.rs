//! Plain reads and writes.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::Direction;
use deadheat_model::{AccessKind, Epoch, Strength};

use super::Thread;
use crate::history::Description;
use crate::memory::ADDRESS_LIMIT;
use crate::shadow;
use crate::site::Site;
use crate::stamp::{Label, Stamp};
use crate::workspace::Shape;

/// Up to this length an access goes through the filter and the log.
const SHORT: usize = shadow::SHORT / 2;

fn direction(kind: AccessKind) -> Direction {
    if kind.strength().covers(Strength::ATOMIC_WRITE) {
        Direction::Write
    } else {
        Direction::Read
    }
}

impl Thread {
    /// An access of any length, by a site whose length may vary.
    pub fn access(&mut self, site: Site, address: usize, length: usize, kind: AccessKind) {
        self.described_access(Description::new(site, kind, None), address, length);
    }

    /// An access by a site whose size is always the same.
    pub fn sized_access(&mut self, site: Site, address: usize, size: u8, kind: AccessKind) {
        self.described_access(
            Description::new(site, kind, Some(size)),
            address,
            size.into(),
        );
    }

    #[inline(always)]
    pub(super) fn described_access(
        &mut self,
        description: Description,
        address: usize,
        length: usize,
    ) {
        // A wild range is about to crash the program. Its shadow could take minutes to make.
        let plausible = address < ADDRESS_LIMIT && length <= ADDRESS_LIMIT >> 7;
        if self.ignores(description.kind) || length == 0 || !plausible {
            return;
        }
        let strength = description.kind.strength();
        let atomic = !strength.conflicts_with(Strength::ATOMIC_WRITE);
        let new = if length <= SHORT && !atomic {
            self.filter
                .admit(address..address + length, direction(description.kind))
        } else {
            self.filter
                .admit_shape(Shape::bytes(address, length), strength)
        };
        if !new {
            return;
        }
        let label = self.label(description);
        if length <= SHORT {
            self.log(address, length, label);
        } else {
            self.check_range(address..address + length, label);
        }
    }

    #[inline]
    pub(super) fn check_range(&mut self, range: Range<usize>, label: Label) {
        self.check_range_in(self.checker.clock.now().epoch(), range, label);
    }

    #[inline]
    pub(super) fn check_range_in(&mut self, epoch: Epoch, range: Range<usize>, label: Label) {
        if self.detector.watching.load(Relaxed) {
            self.show(label, range.clone());
        }
        if self.sharing.is_some() {
            self.look_over_range(range.clone());
        }
        self.record_range(range, Stamp::new(epoch, label));
        self.after_check();
    }

    /// Returns whether all of it went to the shadow.
    #[inline]
    pub(super) fn record_range(&mut self, range: Range<usize>, stamp: Stamp) -> bool {
        if let Some(owners) = self.owners() {
            return self.check_shared_range(owners, range, stamp);
        }
        (self.detector.shadow).check_range(&mut self.checker, range, stamp);
        true
    }

    /// A plain access to `count` elements of `size` bytes, `stride` apart.
    pub fn strided_access(
        &mut self,
        site: Site,
        first: usize,
        size: usize,
        stride: isize,
        count: usize,
        kind: AccessKind,
    ) {
        let step = stride.unsigned_abs();
        let Some(reach) = count.checked_sub(1).and_then(|last| last.checked_mul(step)) else {
            return;
        };
        let start = if stride < 0 {
            first.wrapping_sub(reach)
        } else {
            first
        };
        if step <= size || count == 1 {
            return self.access(site, start, reach.saturating_add(size), kind);
        }
        if self.ignores(kind) || size == 0 || start.saturating_add(reach) >= ADDRESS_LIMIT {
            return;
        }
        if let (Ok(size), Ok(stride)) = (size.try_into(), step.try_into())
            && !self.filter.admit_shape(
                Shape {
                    start,
                    count,
                    size,
                    stride,
                },
                kind.strength(),
            )
        {
            return;
        }
        let addresses = (0..count).map(|index| start + index * step);
        if size > SHORT {
            return addresses.for_each(|address| self.access(site, address, size, kind));
        }
        let label = self.label(Description::new(site, kind, Some(size as u8)));
        for address in addresses {
            if self.filter.admit(address..address + size, direction(kind)) {
                self.log(address, size, label);
            }
        }
    }

    /// Completes the entry that a miss routine left past the end of the log, when it found no
    /// label under `filed_under`.
    pub fn finish_miss(&mut self, filed_under: usize, site: Site, kind: AccessKind) {
        let entry = &self.control().log[self.control().logged().len()];
        let (address, size) = (entry.address.load(Relaxed), entry.size.load(Relaxed));
        let label =
            self.label_known_as(filed_under, Description::new(site, kind, Some(size as u8)));
        self.log(address, size as usize, label);
    }
}
