//! Finds debug info that is kept apart from its module, in the places where GDB looks.

use alloc::{format, string::String};
use core::ffi::CStr;

use super::elf::Elf;
use super::paths;

const DEBUG_ROOT: &str = "/usr/lib/debug";

pub fn by_build_id(id: &[u8]) -> Option<Elf> {
    let digits: String = id.iter().map(|byte| format!("{byte:02x}")).collect();
    let (folder, name) = digits.split_at_checked(2)?;
    Elf::open(&format!("{DEBUG_ROOT}/.build-id/{folder}/{name}.debug"))
        .filter(|found| found.build_id() == Some(id))
}

/// Follows `.gnu_debuglink`: a file name, padding, and the file's CRC.
pub fn by_link(module: &Elf, module_path: &str) -> Option<Elf> {
    let link = module.section(".gnu_debuglink")?;
    let name = CStr::from_bytes_until_nul(link).ok()?.to_str().ok()?;
    let checksum = u32::from_ne_bytes(*link.last_chunk()?);
    let (folder, _) = paths::split(module_path);
    let places = [
        format!("{folder}/{name}"),
        format!("{folder}/.debug/{name}"),
        format!("{DEBUG_ROOT}{folder}/{name}"),
    ];
    let belongs = |found: &Elf| match module.build_id() {
        Some(id) => found.build_id() == Some(id),
        None => crc32fast::hash(found.file.bytes) == checksum,
    };
    places
        .iter()
        .filter_map(|path| Elf::open(path))
        .find(|found| found.has_debug_info() && belongs(found))
}

/// Follows `.gnu_debugaltlink`, a path and a build id, to the entries that `dwz` made common to several files.
pub fn supplement(debug: &Elf, module_path: &str) -> Option<Elf> {
    let link = debug.section(".gnu_debugaltlink")?;
    let name = CStr::from_bytes_until_nul(link).ok()?.to_str().ok()?;
    let id = &link[name.len() + 1..];
    let named = Elf::open(&paths::join(paths::split(module_path).0, name));
    named
        .filter(|found| found.build_id() == Some(id))
        .or_else(|| by_build_id(id))
}
