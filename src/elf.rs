//! The little that the command reads from, and changes in, linked files.

use std::{fs::File, os::unix::fs::FileExt, path::Path};

use anyhow::Result;
use object::{
    Architecture, LittleEndian, Object, ObjectSection, ObjectSymbol, ReadCache, ReadRef,
    bytes_of_slice,
    elf::{DT_NEEDED, Dyn64},
    read::elf::{Dyn, ElfFile64, SectionHeader},
};

type Elf<'a> = ElfFile64<'a, LittleEndian, &'a ReadCache<&'a File>>;

/// How a program may come to run checked code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    Deadheat,
    /// It needs GCC's library, whose place ours can take.
    SharedThreadSanitizer,
    StaticThreadSanitizer,
    /// It has none, but may load or start code that has checks. So may any script.
    Host,
    /// It takes no preloaded library, but may start a program that does.
    Static,
    UncheckedGo,
    None,
    Foreign,
}

/// Libraries that hold no checked code, and load none unasked.
const SYSTEM_LIBRARIES: [&str; 8] = [
    "ld-linux",
    "libc.so",
    "libdl.so",
    "libgcc_s.so",
    "libm.so",
    "libpthread.so",
    "librt.so",
    "libstdc++.so",
];

/// How the names start of the functions that load or start other code.
const LOADERS: [&str; 7] = [
    "dlmopen",
    "dlopen",
    "exec",
    "fexecve",
    "popen",
    "posix_spawn",
    "system",
];

pub fn detector(file: &File) -> Detector {
    let data = ReadCache::new(file);
    let elf = match Elf::parse(&data) {
        Ok(elf) if elf.architecture() == Architecture::X86_64 => elf,
        _ if data.read_bytes_at(0, 2) == Ok(b"#!") => return Detector::Host,
        _ => return Detector::Foreign,
    };
    let has = |starts: &[&str], is_undefined| {
        elf.dynamic_symbols().any(|symbol| {
            symbol.is_undefined() == is_undefined
                && starts_with_any(symbol.name_bytes().unwrap_or_default(), starts)
        })
    };
    let needed = needed_libraries(&elf).unwrap_or_default();
    let is_system = |name: &&[u8]| starts_with_any(name, &SYSTEM_LIBRARIES);
    let is_go = elf.section_by_name(".go.buildinfo").is_some();
    if has(&["__deadheat_"], false) || is_go && has_go_runtime(&elf) {
        Detector::Deadheat
    } else if is_go && needed.iter().all(is_system) {
        Detector::UncheckedGo
    } else if has(&["__tsan_init"], false) {
        Detector::StaticThreadSanitizer
    } else if needed.iter().any(|name| name.starts_with(b"libtsan.so")) {
        match has(&["__tsan_func_entry"], true) {
            true => Detector::SharedThreadSanitizer,
            false => Detector::Host,
        }
    } else if needed.is_empty() {
        Detector::Static
    } else if !needed.iter().all(is_system) || has(&LOADERS, true) {
        Detector::Host
    } else {
        Detector::None
    }
}

/// A Go program may have no symbols at all.
fn has_go_runtime(elf: &Elf) -> bool {
    let constants = elf
        .section_by_name(".rodata")
        .and_then(|section| section.data().ok());
    let mark = deadheat_layout::go::MARK.as_bytes();
    (constants.unwrap_or_default().windows(mark.len())).any(|bytes| bytes == mark)
}

fn starts_with_any(name: &[u8], starts: &[&str]) -> bool {
    starts
        .iter()
        .any(|start| name.starts_with(start.as_bytes()))
}

fn needed_libraries<'a>(elf: &Elf<'a>) -> Option<Vec<&'a [u8]>> {
    let sections = elf.elf_section_table();
    let (entries, names) = sections.dynamic(LittleEndian, elf.data()).ok()??;
    let names = sections.strings(LittleEndian, elf.data(), names).ok()?;
    entries
        .iter()
        .filter(|entry| entry.tag32(LittleEndian) == Some(DT_NEEDED))
        .map(|entry| names.get(entry.val32(LittleEndian)?).ok())
        .collect()
}

/// Takes `soname` off the libraries that the file at `path` needs, if it is an ELF file with it.
pub fn drop_needed_library(path: &Path, soname: &str) -> Result<()> {
    let file = File::open(path)?;
    let data = ReadCache::new(&file);
    let Ok(elf) = Elf::parse(&data) else {
        return Ok(());
    };
    let sections = elf.elf_section_table();
    for section in sections.iter() {
        let Some((entries, names)) = section.dynamic(LittleEndian, &data)? else {
            continue;
        };
        let names = sections.strings(LittleEndian, &data, names)?;
        let is_unwanted = |entry: &Dyn64<LittleEndian>| {
            entry.tag32(LittleEndian) == Some(DT_NEEDED)
                && entry.val32(LittleEndian).and_then(|at| names.get(at).ok())
                    == Some(soname.as_bytes())
        };
        if let Some(index) = entries.iter().position(is_unwanted) {
            // The later entries move up by one. The last is the terminator, and stays as well.
            let offset = section.sh_offset(LittleEndian) + size_of_val(&entries[..index]) as u64;
            let file = File::options().write(true).open(path)?;
            file.write_all_at(bytes_of_slice(&entries[index + 1..]), offset)?;
        }
    }
    Ok(())
}
