//! The size and origin of each heap block, kept outside the heap so that its layout is unchanged.

use alloc::collections::BTreeMap;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::lock::Mutex;
use crate::memory::{Directory, NoAddressSpace, REGION};
use crate::race::ThreadId;
use crate::stamp::ContextId;

/// No two live blocks may start within this many bytes.
pub(crate) const SPACING: usize = 16;
/// The size field of a block whose size is in [`Heap::large`].
const LARGE: usize = u16::MAX as usize;
const LIVE: u64 = 1 << u16::BITS;
const CONTEXT_SHIFT: u32 = u16::BITS + 1;
const THREAD_SHIFT: u32 = CONTEXT_SHIFT + ContextId::BITS;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub start: usize,
    pub size: usize,
    pub context: ContextId,
    pub thread: ThreadId,
}

/// A word for each place where a block can start. It outlasts the block, for races with `free`.
#[derive(Zeroable)]
struct Starts([AtomicU64; REGION / SPACING]);

impl Starts {
    #[inline]
    fn at(&self, address: usize) -> &AtomicU64 {
        &self.0[address % REGION / SPACING]
    }
}

pub(crate) struct Heap {
    starts: Directory<Starts>,
    large: Mutex<BTreeMap<usize, usize>>,
}

impl Heap {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Ok(Self {
            starts: Directory::new()?,
            large: Mutex::new(BTreeMap::new()),
        })
    }

    #[inline]
    pub fn insert(&self, block: Block) {
        if block.size >= LARGE {
            self.insert_large(block);
        }
        let word = u64::from(block.thread.0) << THREAD_SHIFT
            | u64::from(block.context.0) << CONTEXT_SHIFT
            | LIVE
            | block.size.min(LARGE) as u64;
        self.starts
            .get_or_make(block.start)
            .at(block.start)
            .store(word, Relaxed);
    }

    #[cold]
    fn insert_large(&self, Block { start, size, .. }: Block) {
        let mut large = self.large.lock();
        while let Some((&old, &length)) = large.range(..start + size).next_back()
            && old + length > start
        {
            large.remove(&old);
        }
        large.insert(start, size);
    }

    /// A block of no known origin. One too large to tell without the lock stays unknown.
    pub fn insert_stray(&self, start: usize, size: usize) {
        if let Some(starts) = self.starts.get(start) {
            let word = if size < LARGE { LIVE | size as u64 } else { 0 };
            starts.at(start).store(word, Relaxed);
        }
    }

    #[inline]
    pub fn size(&self, start: usize) -> Option<usize> {
        let word = self.starts.get(start)?.at(start).load(Relaxed);
        self.decode(start, word)
            .filter(|_| word & LIVE != 0)
            .map(|block| block.size)
    }

    /// Returns the size of the live block that starts here.
    #[inline]
    pub fn remove(&self, start: usize) -> Option<usize> {
        let word = self.mark_freed(start)?;
        self.decode(start, word).map(|block| block.size)
    }

    /// For an allocator that aligns all blocks, so that a pointer just past a start is none.
    #[inline]
    pub fn remove_exact(&self, start: usize) -> Option<usize> {
        self.remove(Some(start).filter(|start| start.is_multiple_of(SPACING))?)
    }

    /// Gives the word, if the block was live.
    #[inline]
    pub fn mark_freed(&self, start: usize) -> Option<u64> {
        let slot = self.starts.get(start)?.at(start);
        let word = slot.load(Relaxed);
        (word & LIVE != 0).then(|| {
            slot.store(word & !LIVE, Relaxed);
            word
        })
    }

    pub fn was_freed(&self, start: usize) -> bool {
        let word = (self.starts.get(start)).map_or(0, |starts| starts.at(start).load(Relaxed));
        word != 0 && word & LIVE == 0
    }

    #[inline]
    fn decode(&self, start: usize, word: u64) -> Option<Block> {
        let size = match usize::from(word as u16) {
            LARGE => *self.large.lock().get(&start)?,
            size => size,
        };
        let context = ContextId((word >> CONTEXT_SHIFT) as u32 % (1 << ContextId::BITS));
        Some(Block {
            start,
            size,
            context,
            thread: ThreadId((word >> THREAD_SHIFT) as u32),
        })
    }

    /// The blocks that may hold `address`, nearest first, and whether each is live.
    fn candidates(&self, address: usize) -> impl Iterator<Item = (bool, Block)> {
        let large = (self.large.lock().range(..=address).next_back()).map(|(&start, _)| start);
        let near = (address.saturating_sub(LARGE) / SPACING..=address / SPACING).rev();
        let starts = near.map(|slot| slot * SPACING).chain(large);
        starts.filter_map(|start| {
            let word = Some(self.starts.get(start)?.at(start).load(Relaxed)).filter(|&w| w != 0)?;
            Some((word & LIVE != 0, self.decode(start, word)?))
        })
    }

    /// The only live block that may hold `address`.
    pub fn live_before(&self, address: usize) -> Option<Block> {
        (self.candidates(address)).find_map(|(live, block)| live.then_some(block))
    }

    /// Whether `address` is in a live block, or in the padding that reads by whole words reach.
    pub fn is_in_use(&self, address: usize) -> bool {
        self.live_before(address).is_some_and(|block| {
            address < (block.start + block.size.max(1)).next_multiple_of(SPACING)
        })
    }

    /// The live block that holds `address`, or else the nearest freed one that did.
    pub fn find(&self, address: usize) -> Option<Block> {
        let holders = self.candidates(address);
        let (_, block) = (holders.filter(|(_, block)| address < block.start + block.size))
            .min_by_key(|&(live, _)| !live)?;
        // A stray block has no context.
        (block.context.0 != 0).then_some(block)
    }
}
