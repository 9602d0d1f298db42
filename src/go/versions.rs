//! The versions of Go that are supported.

use std::ops::RangeInclusive;

/// A later Go is tried with a word of warning, and refused if its runtime lacks what the edits look for.
pub const TESTED: RangeInclusive<u32> = 19..=27;

pub fn supported() -> String {
    format!("Go 1.{} to 1.{}", TESTED.start(), TESTED.end())
}
