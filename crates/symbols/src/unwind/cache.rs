//! Return address to rule. An entry is one word, so no reader or writer ever waits.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::rule::PackedRule;

/// Neighbouring code shares a set, so a small program touches few pages of the table.
const CODE_BYTES_PER_SET: usize = 16;
const SETS: usize = 1 << 15;
const WAYS: usize = 4;
const CODE_BYTES_PER_LAP: usize = CODE_BYTES_PER_SET * SETS;

#[repr(align(32))]
struct Set([AtomicU64; WAYS]);

pub struct RuleCache {
    sets: [Set; SETS],
}

impl RuleCache {
    pub const fn new() -> Self {
        Self {
            sets: [const { Set([const { AtomicU64::new(0) }; WAYS]) }; SETS],
        }
    }

    #[inline(always)]
    pub fn get(&self, pc: usize) -> Option<PackedRule> {
        let (set, tag) = self.locate(pc);
        let mut entries = set.0.iter().map(|way| way.load(Relaxed));
        let entry = entries.find(|entry| entry >> PackedRule::BITS == tag)?;
        Some(PackedRule((entry % (1 << PackedRule::BITS)) as u32))
    }

    pub fn insert(&self, pc: usize, rule: PackedRule) {
        let (set, tag) = self.locate(pc);
        if tag.leading_zeros() < PackedRule::BITS {
            return;
        }
        // The oldest entry goes. Racing writers can lose or double an entry, but never tear one.
        let mut entry = tag << PackedRule::BITS | u64::from(rule.0);
        for way in &set.0 {
            entry = way.swap(entry, Relaxed);
            if entry == 0 {
                break;
            }
        }
    }

    pub fn clear(&self) {
        let ways = self.sets.iter().flat_map(|set| &set.0);
        // Looking first keeps untouched pages unallocated.
        for way in ways.filter(|way| way.load(Relaxed) != 0) {
            way.store(0, Relaxed);
        }
    }

    /// The tag holds the bits of `pc` that the set does not imply. It is never 0, which marks a free way.
    #[inline(always)]
    fn locate(&self, pc: usize) -> (&Set, u64) {
        let tag = pc / CODE_BYTES_PER_LAP * CODE_BYTES_PER_SET + pc % CODE_BYTES_PER_SET + 1;
        (&self.sets[pc / CODE_BYTES_PER_SET % SETS], tag as u64)
    }
}
