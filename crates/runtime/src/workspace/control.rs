//! The block that ends where `gs` points. The offsets are for the miss routines.
#![allow(unsafe_code)]

use core::cell::Cell;
use core::mem::offset_of;
use core::ops::Range;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicUsize, Ordering};

use bytemuck::Zeroable;
use deadheat_layout::filter::{PROBE_TABLE_WORDS, probe_tables};
use deadheat_layout::header;

use super::recent::Recent;
use crate::memory::NoAddressSpace;
use crate::os;
use crate::sampling::SCHEDULE;

pub const LOG_LENGTH: usize = 512;
/// How many calls of [`Control::frames`] fit before they wrap round.
pub const FRAMES: usize = 1 << u16::BITS;
const SAMPLING_BYTES: usize = 64 << 10;
const HEADER_BYTES: usize = 64;

/// Where the thread is.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Presence {
    Outside = 0,
    /// In a miss routine, which touches nothing but the filter and the end of the log.
    Logging,
    Inside,
    /// The thread has ended, and another may have this block.
    Gone,
}

/// An access that is yet to be checked.
#[derive(Zeroable)]
#[repr(C)]
pub struct Entry {
    pub(crate) address: AtomicUsize,
    pub(crate) label: AtomicU32,
    pub(crate) size: AtomicU32,
}

/// A call in code that uses `__tsan_func_entry`.
#[derive(Zeroable)]
#[repr(C)]
pub struct Frame {
    pub outer_signature: Cell<u32>,
    /// The low half of the stack pointer.
    pub stack_pointer: Cell<u32>,
}

#[derive(Zeroable)]
#[repr(C, align(4096))]
pub struct Control {
    pub frames: [Frame; FRAMES],
    pub(crate) recent: Recent,
    pub(crate) log: [Entry; LOG_LENGTH],
    pub(crate) sampling: [Cell<u8>; SAMPLING_BYTES],
    probe_tables: [u64; PROBE_TABLE_WORDS],
    unused: [u8; os::PAGE - 8 * PROBE_TABLE_WORDS - HEADER_BYTES],
    pub(crate) thread: AtomicPtr<()>,
    /// The owner's thread pointer. A thread that no one told us of has its creator's `gs`.
    pub owner: Cell<usize>,
    pub(crate) index_slots: Cell<usize>,
    pub(crate) filter_capacity: usize,
    pub(crate) index_mask: Cell<u32>,
    /// In bytes from the start of the log.
    pub(crate) log_end: AtomicU32,
    /// The log is checked when its end gets here.
    pub(crate) log_limit: Cell<u32>,
    /// Stands for the locks held, as `signature` does for the calls.
    pub(crate) lock_signature: Cell<u32>,
    /// These two lie on either side of `presence`, where the miss routines look for them.
    pub(crate) ignoring_writes: Cell<bool>,
    pub(crate) presence: AtomicU8,
    pub(crate) ignoring_reads: Cell<bool>,
    pub(crate) signal_deferred: AtomicBool,
    /// Another thread has stopped the runtime, so this one must wait outside.
    pub(crate) paused: AtomicBool,
    padding: u8,
    pub frame_count: Cell<u16>,
    pub(crate) filter_mask: Cell<u32>,
    pub signature: Cell<u32>,
}

macro_rules! offsets {
    ($($name:ident = $field:ident,)+) => {
        $(pub const $name: i32 = offset_of!(Control, $field) as i32 - size_of::<Control>() as i32;)+
    };
}

offsets! {
    FRAME_RING = frames,
    FRAME_COUNT = frame_count,
    LOG = log,
    LOG_END = log_end,
    LOG_LIMIT = log_limit,
    OWNER = owner,
    INDEX_SLOTS = index_slots,
    INDEX_MASK = index_mask,
    LOCK_SIGNATURE = lock_signature,
    PRESENCE = presence,
    PAUSED = paused,
    SIGNAL_DEFERRED = signal_deferred,
    PROBE_TABLES = probe_tables,
    FILTER_MASK = filter_mask,
    SIGNATURE = signature,
}

const _: () = assert!(
    PROBE_TABLES == header::PROBE_TABLES
        && FILTER_MASK == header::FILTER_MASK
        && SIGNATURE == header::SIGNATURE
);

/// A block that belongs to no thread. Checked code runs on it with no effect.
#[derive(Zeroable)]
#[repr(C)]
pub struct Inert {
    control: Control,
    filter: [u64; 1],
}

// SAFETY: what checked code writes here is never used.
unsafe impl Sync for Inert {}

impl Inert {
    /// The value for `gs`.
    pub fn segment_base() -> usize {
        static INERT: Inert = bytemuck::zeroed();
        INERT.control.set(Presence::Gone);
        INERT.control.segment_base()
    }
}

impl Control {
    /// Maps a block with room for `filter_capacity` bytes after it. It is never unmapped.
    pub(crate) fn map(filter_capacity: usize) -> Result<&'static Self, NoAddressSpace> {
        let alignment = if filter_capacity >= os::HUGE_PAGE {
            os::HUGE_PAGE
        } else {
            os::PAGE
        };
        let start =
            os::reserve(size_of::<Self>() + alignment + filter_capacity).ok_or(NoAddressSpace)?;
        let filter = (start.addr().get() + size_of::<Self>()).next_multiple_of(alignment);
        // SAFETY: the mapping is new, aligned and zero, which is a valid `Control`.
        let control = unsafe { &mut *(filter as *mut Self).sub(1) };
        control.probe_tables = probe_tables();
        control.filter_capacity = filter_capacity;
        Ok(control)
    }

    pub(crate) fn reset_for_new_thread(&self) {
        self.signature.set(0);
        self.lock_signature.set(0);
        self.frame_count.set(0);
        if SCHEDULE.level() > 0 {
            // SAFETY: the slots are whole pages of our mapping, and are cells.
            unsafe { os::discard(NonNull::from(&self.sampling).cast(), SAMPLING_BYTES) };
        }
    }

    /// The return address into the innermost of [`Self::frames`], or else some other word of the
    /// thread's `stack` if that function has pushed more since it began.
    #[inline]
    pub(crate) fn call_in_progress(&self, stack: &Range<usize>) -> Option<usize> {
        let top = self.frames[usize::from(self.frame_count.get().checked_sub(1)?)]
            .stack_pointer
            .get();
        let here = ptr::from_ref(&top) as usize;
        let slot = here + top.wrapping_sub(here as u32) as usize - size_of::<usize>();
        // SAFETY: the slot lies between two addresses in the part of the stack that is in use.
        (stack.start <= here && here < slot && slot + size_of::<usize>() <= stack.end)
            .then(|| unsafe { (slot as *const usize).read_unaligned() })
    }

    /// The value for `gs`.
    #[inline]
    pub fn segment_base(&self) -> usize {
        ptr::from_ref(self) as usize + size_of::<Self>()
    }

    #[inline]
    pub(crate) fn filter_entries(&self) -> &[Cell<u64>] {
        let length = self.filter_mask.get() as usize / size_of::<u64>() + 1;
        // SAFETY: `set_filter_bytes` keeps the mask within the room that `map` left after the block.
        unsafe { core::slice::from_raw_parts(self.segment_base() as *const Cell<u64>, length) }
    }

    /// Lets another thread empty the filter's entries for some bytes. The owner may just then be
    /// filling one, which then stays.
    pub(crate) fn evict_from_afar(&self, bytes: Range<usize>) {
        // SAFETY: the mask is an aligned word, and every value of it is within the filter's room.
        let mask = unsafe { self.filter_mask.as_ptr().read_volatile() } as usize;
        for address in bytes.step_by(size_of::<u64>()) {
            let entry = (self.segment_base() + (address & mask)) as *mut u64;
            // SAFETY: as above. Zero is a valid entry at any time, and at worst costs a miss.
            unsafe {
                if entry.read_volatile() != 0 {
                    entry.write_volatile(0);
                }
            }
        }
    }

    /// `bytes` is a power of two, at most the filter's capacity.
    #[inline]
    pub(crate) fn set_filter_bytes(&self, bytes: usize) {
        assert!(bytes <= self.filter_capacity);
        self.filter_mask.set((bytes - size_of::<u64>()) as u32);
    }

    /// For a filter that has grown, and so is used all over.
    pub(crate) fn prefer_huge_filter(&self) {
        let entries = self.filter_entries();
        if size_of_val(entries) >= os::HUGE_PAGE {
            os::prefer_huge_pages(NonNull::from(entries).cast(), size_of_val(entries));
        }
    }

    /// Empties the filter, and frees its memory.
    pub(crate) fn discard_filter(&self) {
        let entries = self.filter_entries();
        // SAFETY: the entries are whole pages of our mapping, and are cells.
        unsafe { os::discard(NonNull::from(entries).cast(), size_of_val(entries)) };
    }

    #[inline]
    pub(crate) fn is(&self, presence: Presence) -> bool {
        self.presence.load(Ordering::Acquire) == presence as u8
    }

    #[inline]
    pub(crate) fn set(&self, presence: Presence) {
        self.presence.store(presence as u8, Ordering::Release);
        // Orders the store for this thread's signal handlers. Other threads use a remote fence.
        core::sync::atomic::compiler_fence(Ordering::SeqCst);
    }

    #[inline]
    pub(crate) fn logged(&self) -> &[Entry] {
        &self.log[..self.log_end.load(Ordering::Acquire) as usize / size_of::<Entry>()]
    }
}
