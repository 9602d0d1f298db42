//! What lets a program's annotations reach the runtime.

use std::ffi::OsString;

use anyhow::Result;

use super::joined;
use crate::{cache::Cache, headers, payload};

/// The runtime has this other name for each `Annotate` function.
const WRAPPED: &str = "__wrap_";

/// Our headers come last, so that a compiler's own `sanitizer` folder is found first.
pub fn preprocessor_flags(cache: &Cache) -> Result<[OsString; 2]> {
    let folder = joined("-idirafter", headers::unpack(cache)?);
    Ok(["-D__DEADHEAT__=1".into(), folder])
}

/// A flag that has the linker pass over the empty `Annotate` functions that many programs carry.
/// With the runtime in the same link, that covers calls from the file that defines them too. It must
/// come after the inputs.
pub fn linker_flag(has_runtime: bool) -> OsString {
    let exports = String::from_utf8_lossy(payload::EXPORTS.bytes);
    let names = (exports.lines())
        .filter_map(|line| line.trim().strip_prefix(WRAPPED)?.strip_suffix(';'))
        .filter(|name| name.contains("Annotate"));
    let options = names.map(|name| match has_runtime {
        true => format!(",--defsym={name}={WRAPPED}{name}"),
        false => format!(",--wrap={name}"),
    });
    joined("-Wl", options.collect::<String>())
}
