//! The vector registers, as `xsave` lays them out (Intel's manual, volume 1, chapter 13).
#![allow(unsafe_code)]

use core::arch::x86_64::{__cpuid, __cpuid_count};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::system;

const XMM: usize = 1;
const YMM_HIGH: usize = 2;
const MASKS: usize = 5;
const ZMM_HIGH: usize = 6;
const ZMM_FROM_16: usize = 7;
pub const COMPONENTS: u32 =
    1 << XMM | 1 << YMM_HIGH | 1 << MASKS | 1 << ZMM_HIGH | 1 << ZMM_FROM_16;

const XMM_OFFSET: usize = 160;
/// It starts with a bit for each component that is not all zeros.
const HEADER_OFFSET: usize = 512;

pub static STATE_BYTES: AtomicUsize = AtomicUsize::new(0);
static OFFSETS: [AtomicUsize; 8] = [const { AtomicUsize::new(0) }; 8];

pub fn prepare() {
    const OSXSAVE_AND_AVX: u32 = 0b11 << 27;
    const STATE_LEAF: u32 = 0xd;
    if __cpuid(1).ecx & OSXSAVE_AND_AVX != OSXSAVE_AND_AVX {
        system::refuse(format_args!(
            "translating a program needs a processor with AVX"
        ));
    }
    OFFSETS[XMM].store(XMM_OFFSET, Relaxed);
    for component in [YMM_HIGH, MASKS, ZMM_HIGH, ZMM_FROM_16] {
        let place = __cpuid_count(STATE_LEAF, component as u32);
        OFFSETS[component].store(place.ebx as usize, Relaxed);
        STATE_BYTES.fetch_max((place.ebx + place.eax) as usize, Relaxed);
    }
}

pub struct Saved(*const u8);

impl Saved {
    /// # Safety
    /// `xsave` has written [`COMPONENTS`] there, and that outlives the result.
    pub unsafe fn new(start: *const u8) -> Self {
        Self(start)
    }

    /// One of the equal parts of a component.
    fn part<const N: usize>(&self, component: usize, index: usize) -> [u8; N] {
        // SAFETY: the header is always written, and a component if its bit is set.
        unsafe {
            if *self.0.add(HEADER_OFFSET) & 1 << component == 0 {
                return [0; N];
            }
            *self
                .0
                .add(OFFSETS[component].load(Relaxed) + index * N)
                .cast()
        }
    }

    pub fn vector(&self, number: usize) -> [u8; 64] {
        if let Some(index) = number.checked_sub(16) {
            return self.part(ZMM_FROM_16, index);
        }
        let mut bytes = [0; 64];
        bytes[..16].copy_from_slice(&self.part::<16>(XMM, number));
        bytes[16..32].copy_from_slice(&self.part::<16>(YMM_HIGH, number));
        bytes[32..].copy_from_slice(&self.part::<32>(ZMM_HIGH, number));
        bytes
    }

    pub fn mask(&self, number: usize) -> u64 {
        u64::from_le_bytes(self.part(MASKS, number))
    }
}
