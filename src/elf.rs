//! The little that the command reads from, and changes in, linked files.

use std::{fs::File, os::unix::fs::FileExt, path::Path};

use anyhow::Result;
use object::{
    LittleEndian, Object, ObjectSymbol, ReadCache, bytes_of_slice,
    elf::{DT_NEEDED, Dyn64},
    read::elf::{Dyn, ElfFile64, SectionHeader},
};

type Elf<'a> = ElfFile64<'a, LittleEndian, &'a ReadCache<&'a File>>;

/// What a file has of a race detector.
#[derive(Debug, PartialEq, Eq)]
pub enum Detector {
    Deadheat,
    ThreadSanitizer,
    None,
    NotElf,
}

pub fn detector(file: &File) -> Detector {
    let data = ReadCache::new(file);
    let Ok(elf) = Elf::parse(&data) else {
        return Detector::NotElf;
    };
    let mut found = Detector::None;
    for symbol in elf.dynamic_symbols() {
        let name = symbol.name().unwrap_or_default();
        if name.starts_with("__deadheat_") && !symbol.is_undefined() {
            return Detector::Deadheat;
        }
        if name == "__tsan_init" {
            found = Detector::ThreadSanitizer;
        }
    }
    found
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
