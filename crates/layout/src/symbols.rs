//! The runtime's entry points for checked code, beside the `__tsan_*` ones.

use alloc::{format, string::String};

use crate::Direction;

/// The [miss routine](crate::check) for an access of one of the inline sizes.
pub fn miss_routine(direction: Direction, size: u8) -> String {
    format!("__deadheat_{}{size}", verb(direction))
}

/// Checks `r10` bytes at `r11`, at most 64. Called like a miss routine, but with no probe first
/// and no jump after: its return address is the site.
pub fn sized_routine(direction: Direction) -> String {
    format!("__deadheat_{}_sized", verb(direction))
}

/// `extern "C" fn(address, length)`: checks a range of bytes, which may be empty.
pub fn range_function(direction: Direction) -> String {
    format!("__deadheat_{}_range", verb(direction))
}

/// `extern "C" fn(first, size, stride: isize, count)`: checks `count` elements, which may be none.
pub fn strided_function(direction: Direction) -> String {
    format!("__deadheat_{}_strided", verb(direction))
}

fn verb(direction: Direction) -> &'static str {
    match direction {
        Direction::Read => "read",
        Direction::Write => "write",
    }
}
