//! Random steps. The replay skips those that a thread cannot take.

use std::ops::Range;

use deadheat_model::{LockMode, MemoryOrder};
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::select;

pub const LOCKS: usize = 3;
pub const BLOCKS: usize = 4;

#[derive(Clone, Debug)]
pub enum Step {
    Spawn,
    Join(usize),
    Detach(usize),
    Access {
        bytes: Range<usize>,
        writes: bool,
    },
    /// The same under a lock, so that long traces can be free of races.
    Guarded {
        bytes: Range<usize>,
        writes: bool,
    },
    Strided {
        first: usize,
        size: usize,
        stride: isize,
        count: usize,
        writes: bool,
    },
    /// Threads take turns to read the same bytes in many epochs, so that the line is replicated.
    ReadOften(Range<usize>),
    /// Enough single bytes, from this offset on, to fill the log.
    Sweep {
        first: usize,
        writes: bool,
    },
    /// One thread goes in and out of a lock, and uses the same bytes inside and between.
    Relock {
        bytes: Range<usize>,
        writes: [bool; 2],
        rounds: usize,
    },
    /// Hundreds of new threads read the same bytes, and all but perhaps one are joined.
    Crowd {
        bytes: Range<usize>,
        straggler: bool,
    },
    Lock(usize, LockMode),
    Unlock,
    Acquire(usize),
    Release(usize),
    Load(Range<usize>, MemoryOrder),
    Store(Range<usize>, MemoryOrder),
    Update(Range<usize>, MemoryOrder),
    /// Two threads take turns to update, so that the sync object comes to keep the writes.
    UpdateOften(Range<usize>, MemoryOrder),
    FailedExchange(Range<usize>, MemoryOrder),
    Fence(MemoryOrder),
    UseBlock {
        block: usize,
        offset: usize,
        writes: bool,
    },
    FreeOrAllocate(usize),
}

/// Offsets gather round the ends of lines, pages and spans, where the shadow changes its form.
fn offset() -> impl Strategy<Value = usize> {
    (select(&[64, 128, 4096, 8192 + 256, 1 << 18]), 0..48usize)
        .prop_map(|(edge, by)| edge + by - 24)
}

fn bytes() -> impl Strategy<Value = Range<usize>> {
    let length = prop_oneof![
        400 => select(&[1, 2, 4, 8, 16]),
        60 => 1..300usize,
        20 => 300..10_000usize,
        1 => 250_000..300_000usize,
    ];
    (offset(), length).prop_map(|(start, length)| start..start + length)
}

/// Some share a word with each other, or with plain accesses.
fn atomic() -> impl Strategy<Value = Range<usize>> {
    select(vec![64..68, 68..70, 1024..1032, 1024..1032, 2048..2049])
}

fn order() -> impl Strategy<Value = MemoryOrder> {
    use MemoryOrder::{AcqRel, Acquire, Consume, Relaxed, Release, SeqCst};
    select(&[Relaxed, Relaxed, Consume, Acquire, Release, AcqRel, SeqCst])
}

fn step() -> impl Strategy<Value = Step> {
    let mode = select(&[LockMode::Exclusive, LockMode::Shared]);
    let strided = (
        offset(),
        1..9usize,
        -100..100isize,
        0..12usize,
        any::<bool>(),
    );
    prop_oneof![
        3 => Just(Step::Spawn),
        1 => any::<usize>().prop_map(Step::Join),
        1 => any::<usize>().prop_map(Step::Detach),
        8 => (bytes(), any::<bool>()).prop_map(|(bytes, writes)| Step::Access { bytes, writes }),
        6 => (bytes(), any::<bool>()).prop_map(|(bytes, writes)| Step::Guarded { bytes, writes }),
        1 => strided.prop_map(|(first, size, stride, count, writes)| {
            Step::Strided { first: first + 4096, size, stride, count, writes }
        }),
        4 => (0..LOCKS, mode).prop_map(|(lock, mode)| Step::Lock(lock, mode)),
        5 => Just(Step::Unlock),
        2 => (atomic(), order()).prop_map(|(bytes, order)| Step::UpdateOften(bytes, order)),
        2 => (bytes(), any::<[bool; 2]>(), 1..6usize)
            .prop_map(|(bytes, writes, rounds)| Step::Relock { bytes, writes, rounds }),
        1 => offset().prop_map(|start| Step::ReadOften(start..start + 4)),
        2 => (0..2usize).prop_map(Step::Acquire),
        2 => (0..2usize).prop_map(Step::Release),
        4 => (atomic(), order()).prop_map(|(bytes, order)| Step::Load(bytes, order)),
        3 => (atomic(), order()).prop_map(|(bytes, order)| Step::Store(bytes, order)),
        4 => (atomic(), order()).prop_map(|(bytes, order)| Step::Update(bytes, order)),
        1 => (atomic(), order()).prop_map(|(bytes, order)| Step::FailedExchange(bytes, order)),
        3 => order().prop_map(Step::Fence),
        2 => (0..BLOCKS, any::<usize>(), any::<bool>())
            .prop_map(|(block, offset, writes)| Step::UseBlock { block, offset, writes }),
        1 => (0..BLOCKS).prop_map(Step::FreeOrAllocate),
    ]
}

/// A step, and a number that picks one of the live threads.
pub fn turn() -> impl Strategy<Value = (usize, Step)> {
    let sweep = (offset(), any::<bool>()).prop_map(|(first, writes)| Step::Sweep { first, writes });
    let crowd = (offset(), any::<bool>()).prop_map(|(at, straggler)| Step::Crowd {
        bytes: at..at + 2,
        straggler,
    });
    (
        0..60usize,
        prop_oneof![500 => step(), 1 => sweep, 1 => crowd],
    )
}
