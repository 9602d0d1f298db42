//! The entry points for plain accesses.
//!
//! They run on the goroutine's stack, where there is no room to use, and so are assembly. For a
//! short access from a known context at home, each marks the filter and appends to the log. For any
//! other it jumps to `r11`, which is Go's switch of stacks, with its twin from [`access`] in `rax`
//! and the arguments as they were.
#![allow(unsafe_code)]

use deadheat_layout::Direction::{Read, Write};
use deadheat_layout::filter::{NOTHING_LOGGED, Probe, UNREAD_SHIFT};
use deadheat_layout::go;
use deadheat_model::AccessKind;
use deadheat_runtime::{control, index};

use crate::access::{self, READ, WRITE};

core::arch::global_asm!(
    include_str!("quick.s"),
    read = sym access::value::<READ>,
    write = sym access::value::<WRITE>,
    read_range = sym access::range::<READ>,
    write_range = sym access::range::<WRITE>,
    read_for = sym access::value_for::<READ>,
    write_for = sym access::value_for::<WRITE>,
    read_range_for = sym access::range_for::<READ>,
    write_range_for = sym access::range_for::<WRITE>,
    LONGEST = const 128,
    HOME = const go::HOME,
    FILTER = const go::FILTER,
    SIGNATURE = const go::SIGNATURE,
    CALL_MULTIPLIER = const go::CALL_MULTIPLIER,
    OUTSIDE = const control::Presence::Outside as u8,
    INSIDE = const control::Presence::Inside as u8,
    PRESENCE = const control::PRESENCE,
    PAUSED = const control::PAUSED,
    FILTER_MASK = const control::FILTER_MASK,
    INDEX_SLOTS = const control::INDEX_SLOTS,
    INDEX_MASK = const control::INDEX_MASK,
    LOG = const control::LOG,
    LOG_END = const control::LOG_END,
    LOG_LIMIT = const control::LOG_LIMIT,
    MULTIPLIER = const index::MULTIPLIER,
    READ_SALT = const index::salt(AccessKind::Read),
    WRITE_SALT = const index::salt(AccessKind::Write),
    NOTHING_LOGGED = const NOTHING_LOGGED,
    UNREAD_SHIFT = const UNREAD_SHIFT,
    BYTE = const Probe::Whole(1).table_offset(Read),
    HEAD = const Probe::Head(8).table_offset(Read),
    TAIL = const Probe::Tail(8).table_offset(Read),
    WRITE_TABLES = const Probe::Granule.table_offset(Write) - Probe::Granule.table_offset(Read),
);
