//! The miss routines of [`deadheat_layout::check`], and the `__tsan_*` accesses that share them.
//!
//! They are assembly because they may touch no register of their caller's, and run hundreds of
//! millions of times. Each does what `Thread::access` does for a known context: it marks the
//! filter, finds the label, and appends to the log. All else comes back to [`attend`].
#![allow(unsafe_code)]

use core::arch::global_asm;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_layout::Direction::{Read, Write};
use deadheat_layout::filter::{NOTHING_LOGGED, Probe, UNREAD_SHIFT};
use deadheat_model::AccessKind;
use deadheat_runtime::{Site, control, index};

use super::segment::current;
use super::stack::original;

/// What a routine asks of [`attend`]. The last two are flags of the first.
const NEEDS_LABEL: u32 = 0;
const LOG_DUE: u32 = 4;
const SIGNAL_WAITS: u32 = 8;
const WRITES: u32 = 1;
const JUMPS_BACK: u32 = 2;

/// Without AVX there is nothing that `fxsave` does not save, and there may be no `xsave`.
static HAS_AVX: AtomicBool = AtomicBool::new(false);

pub(super) fn prepare() {
    cpufeatures::new!(avx, "avx");
    HAS_AVX.store(avx::get(), Relaxed);
}

/// Runs with every register saved.
extern "C" fn attend(request: u32, return_address: usize, site: usize) {
    let Some(handle) = current() else { return };
    // SAFETY: each routine marks the thread before it gets here.
    let mut thread = unsafe { handle.enter_from_miss_routine() };
    match request & !(WRITES | JUMPS_BACK) {
        NEEDS_LABEL => {
            let kind = if request & WRITES == 0 {
                AccessKind::Read
            } else {
                AccessKind::Write
            };
            thread.finish_miss(return_address, Site::new(original(site)), kind);
        }
        LOG_DUE => thread.log_is_due(),
        // Leaving the runtime lets the signal in.
        _ => {}
    }
}

global_asm!(
    include_str!("miss.s"),
    attend = sym attend,
    has_avx = sym HAS_AVX,
    NEEDS_LABEL = const NEEDS_LABEL,
    LOG_DUE = const LOG_DUE,
    SIGNAL_WAITS = const SIGNAL_WAITS,
    WRITES = const WRITES,
    JUMPS_BACK = const JUMPS_BACK,
    OUTSIDE = const control::Presence::Outside as u8,
    LOGGING = const control::Presence::Logging as u8,
    PRESENCE = const control::PRESENCE,
    SIGNAL_DEFERRED = const control::SIGNAL_DEFERRED,
    OWNER = const control::OWNER,
    FILTER_MASK = const control::FILTER_MASK,
    SIGNATURE = const control::SIGNATURE,
    LOCK_SIGNATURE = const control::LOCK_SIGNATURE,
    INDEX_SLOTS = const control::INDEX_SLOTS,
    INDEX_MASK = const control::INDEX_MASK,
    LOG = const control::LOG,
    LOG_END = const control::LOG_END,
    LOG_LIMIT = const control::LOG_LIMIT,
    MULTIPLIER = const index::MULTIPLIER,
    ANY_STACK = const index::ANY_STACK,
    READ_SALT = const index::salt(AccessKind::Read),
    WRITE_SALT = const index::salt(AccessKind::Write),
    NOTHING_LOGGED = const NOTHING_LOGGED,
    UNREAD_SHIFT = const UNREAD_SHIFT,
    // The tables of one kind of probe follow each other by size, 64 bytes apart.
    WHOLE = const Probe::Whole(1).table_offset(Read),
    HEAD = const Probe::Head(1).table_offset(Read),
    TAIL = const Probe::Tail(1).table_offset(Read),
    GRANULE = const Probe::Granule.table_offset(Read),
    WRITE_TABLES = const Probe::Granule.table_offset(Write) - Probe::Granule.table_offset(Read),
);
