//! What the fast paths in Go's runtime know of a goroutine's context, as offsets from its start.
//!
//! They are built anew with each version of Deadheat, so this is no lasting contract.

/// `usize`. The thread pointer of the system thread whose filter the goroutine has, or zero.
pub const HOME: usize = 0;
/// `usize`. Where that filter starts. Its [header](crate::header) lies before it.
pub const FILTER: usize = 8;
/// A pointer to the latest call in progress.
pub const TOP_CALL: usize = 16;
/// A pointer to the last call that there is room for.
pub const LAST_CALL: usize = 24;
/// `u32`. The sum, over the calls in progress, of [`call_signature`].
pub const SIGNATURE: usize = 32;
/// `u32`. How many stretches without synchronisation are open.
pub const ALOOF: usize = 72;

/// A call starts with its return address.
pub const CALL_BYTES: usize = 16;
/// `u32`. The signature before the call.
pub const CALL_OUTER_SIGNATURE: usize = 8;
/// `u32`. How much of its stack the goroutine uses in this call.
pub const CALL_DEPTH: usize = 12;

pub const CALL_MULTIPLIER: u32 = 0x2545_f491;

/// Squared, because plain sums of nearby addresses would often be equal.
#[inline]
pub const fn call_signature(return_address: usize) -> u32 {
    let spread = (return_address as u64).wrapping_mul(CALL_MULTIPLIER as u64);
    (spread.wrapping_mul(spread) >> 32) as u32
}

/// The runtime's own words for itself. A Go program that holds them is checked.
pub const MARK: &str =
    "This is a fault in Deadheat's runtime for Go, not a finding about your program.";
