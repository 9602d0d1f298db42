//! Fields of the per-thread header that checked code uses, as offsets from `gs`.

/// `u32`. An address ANDed with this is the offset of its filter entry.
pub const FILTER_MASK: i32 = -8;

/// `u32`. The call signature: the wrapping sum of one random constant for each call in progress.
///
/// A function that makes calls reads it on entry, stores that value plus the call site's constant
/// before each call, and stores the entry value back before its next check and before it leaves.
/// The runtime unwinds the stack only for a (signature, site) pair that it has not met.
pub const SIGNATURE: i32 = -4;

/// The probe tables, laid out by [`crate::filter::Probe::table_offset`].
pub const PROBE_TABLES: i32 = -4096;
