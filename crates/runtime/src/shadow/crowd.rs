//! Lines that hundreds of threads have read.
//!
//! Each of those reads must stay on record, but an access to other bytes should not pay for them.
//! So a long list is sorted: all its writes and its latest reads in front, the other reads behind.
//! Only a write to bytes that were read there has to look behind.

use super::checker::{Checker, Extent};
use super::list::{List, place};
use crate::memory::ArenaCache;
use crate::stamp::Stamp;

/// One thread needs at most a read and a write for each byte, so a list this long has many readers.
pub(super) const CROWD: usize = 256;
const FRONT: usize = 32;

#[cold]
#[inline(never)]
pub(super) fn record(
    checker: &mut Checker,
    list: &mut List,
    extent: Extent,
    parts: u64,
    stamp: Stamp,
) {
    if let Some((masks, stamps)) = list.sorted_columns()
        && (stamp.only_reads() || stamps[stamps.len() - 1] & parts == 0)
        && let (masks, stamps) = (&mut masks[..FRONT], &mut stamps[..FRONT])
        && let Some(index) = place(masks, stamps, stamp)
    {
        checker.meet(masks, stamps, extent, parts, stamp);
        (masks[index], stamps[index]) = (masks[index] | parts, stamp.0);
        return;
    }
    checker.settle(list, extent, parts, stamp);
    sort(list, &mut checker.memory);
}

/// The last record stays vacant, and its stamp is the union of the masks behind the front.
fn sort(list: &mut List, memory: &mut ArenaCache) {
    let mut count = |reads| {
        list.records()
            .filter(|(mask, stamp)| **mask != 0 && stamp.only_reads() == reads)
            .count()
    };
    let (writes, reads) = (count(false), count(true));
    if writes > FRONT * 3 / 4 && writes + reads > CROWD / 4 {
        return;
    }
    let crowded = FRONT + reads >= CROWD / 2;
    let mut sorted = List::with_room(
        if crowded {
            FRONT + reads + 1
        } else {
            writes + reads + 1
        },
        memory,
    );
    let (masks, stamps) = sorted.columns();
    let (mut next, mut behind) = ([0, if crowded { FRONT } else { writes }], 0);
    for (&mut mask, stamp) in list.records().filter(|(mask, _)| **mask != 0) {
        let index = &mut next[usize::from(stamp.only_reads())];
        (masks[*index], stamps[*index]) = (mask, stamp.0);
        *index += 1;
        behind |= if stamp.only_reads() { mask } else { 0 };
    }
    if crowded {
        stamps[stamps.len() - 1] = behind;
    }
    list.replace(sorted, memory);
    if crowded {
        list.mark_sorted();
    }
}
