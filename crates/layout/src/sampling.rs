//! The contract for code that is built with sampling.
//!
//! Such code has a checked and an unchecked copy, and chooses between them at the start of each
//! *region*. Each thread has a slot for each region, in which the region does:
//!
//! ```text
//! dec  dword gs:[slot]            ; how many more executions go unchecked
//! jns  unchecked
//! mov  r11, slot
//! mov  r10d, weight               ; how many runs this one counts as
//! call ROUTINE                    ; sets that number anew
//! ```

/// Where the slots begin, from `gs`. They are zero when a thread starts.
const FIRST_SLOT: i32 = -69632;
const AREA_BYTES: i32 = 64 << 10;
const SLOT_BYTES: i32 = 8;

/// `u32`, from the start of a slot: how often the region has run checked.
pub const CHECKED_RUNS: i32 = 4;

/// The last eight bytes of the area are the runtime's own.
pub const THREAD_STATE: i32 = FIRST_SLOT + AREA_BYTES - SLOT_BYTES;

/// Keeps registers as a [miss routine](crate::check) does, but has no jump after it.
pub const ROUTINE: &str = "__deadheat_sample";

/// The C functions that the runtime also offers with no checks, under [`UNCHECKED_PREFIX`].
pub const UNCHECKED_FUNCTIONS: [&str; 8] = [
    "memcpy", "memmove", "memset", "memcmp", "bcmp", "memchr", "strlen", "strcmp",
];
pub const UNCHECKED_PREFIX: &str = "__deadheat_unchecked_";

/// The slot of a region, from `gs`. Regions whose numbers are far apart may share one.
pub const fn slot(region: u64) -> i32 {
    let slots = ((THREAD_STATE - FIRST_SLOT) / SLOT_BYTES) as u64;
    FIRST_SLOT + (region % slots) as i32 * SLOT_BYTES
}
