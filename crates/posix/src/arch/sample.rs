//! The routine of [`deadheat_layout::sampling`]. It is assembly because it keeps all registers.
#![allow(unsafe_code)]

use core::arch::global_asm;
use core::mem::offset_of;

use deadheat_layout::sampling::{CHECKED_RUNS, THREAD_STATE};
use deadheat_runtime::sampling::{SCHEDULE, Schedule};

global_asm!(
    include_str!("sample.s"),
    schedule = sym SCHEDULE,
    LEVEL = const offset_of!(Schedule, level),
    FULL_RUNS = const offset_of!(Schedule, full_runs),
    HALVING_SHIFT = const offset_of!(Schedule, halving_shift),
    MOST_HALVINGS = const offset_of!(Schedule, most_halvings),
    CHECKED = const offset_of!(Schedule, totals.checked),
    SKIPPED = const offset_of!(Schedule, totals.skipped),
    CHECKED_RUNS = const CHECKED_RUNS,
    UNREPORTED_CHECKED = const THREAD_STATE,
    UNREPORTED_SKIPPED = const THREAD_STATE + 4,
    // How many checked runs a thread counts before it adds them to the totals.
    BATCH = const 64,
);
