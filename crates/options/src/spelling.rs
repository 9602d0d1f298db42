//! Values that ThreadSanitizer takes, and our table does not.

use alloc::{borrow::Cow, string::ToString};

/// The value of one of its flags, as our table spells it.
pub fn respell<'a>(name: &str, value: &'a str) -> Cow<'a, str> {
    match (name, value, value.parse::<i32>()) {
        // The kernel keeps the low byte.
        ("exitcode", _, Ok(status)) => (status as u8).to_string().into(),
        ("verbosity" | "memory_limit_mb" | "atexit_sleep_ms", _, Ok(..0)) => "0".into(),
        (_, "no" | "false", _) if name.starts_with("handle_") => "0".into(),
        (_, "yes" | "true", _) if name.starts_with("handle_") => "1".into(),
        (_, "exclusive", _) if name.starts_with("handle_") => "2".into(),
        _ => value.into(),
    }
}
