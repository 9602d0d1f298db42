//! Finds the loaded module that holds an address, without the loader's lock.

#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::ffi::{c_int, c_ulong};
use core::iter;
use core::mem::{offset_of, transmute};
use core::ops::Range;
use core::slice;

use object::NativeEndian;
use object::elf::{self, FileHeader64, ProgramHeader64};
use object::read::elf::{FileHeader, NoteIterator, ProgramHeader};

use super::memory::Memory;
use crate::arch::{self, PAGE};

pub type Segment = ProgramHeader64<NativeEndian>;

const AT_PHDR: c_ulong = 3;
const AT_PHNUM: c_ulong = 5;
/// Bounds the walk of a list that another thread may be changing.
const MAX_MODULES: usize = 1 << 16;

/// The public head of `struct link_map`.
#[repr(C)]
struct LinkMap {
    bias: usize,
    name: usize,
    dynamic: usize,
    next: usize,
}

/// The head of `struct r_debug`.
#[repr(C)]
struct DebuggerInterface {
    version: c_int,
    first_module: usize,
}

/// `struct dl_find_object`.
#[repr(C)]
#[derive(Default)]
struct FoundObject {
    flags: u64,
    start: usize,
    end: usize,
    link_map: usize,
    eh_frame_hdr: usize,
    reserved: [u64; 7],
}

unsafe extern "C" {
    static _r_debug: DebuggerInterface;
    safe fn getauxval(key: c_ulong) -> c_ulong;
}

/// An executable or shared library in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadedModule {
    pub range: Range<usize>,
    /// 0 if the module has none.
    pub eh_frame_hdr: usize,
    link_map: usize,
}

impl LoadedModule {
    pub fn containing(address: usize) -> Option<Self> {
        let find_object = arch::find_object_address();
        if find_object == 0 {
            return Self::search_list(address);
        }
        // SAFETY: this is the function's documented signature.
        let find_object: extern "C" fn(usize, &mut FoundObject) -> c_int =
            unsafe { transmute(find_object) };
        let mut found = FoundObject::default();
        let module = (find_object(address, &mut found) == 0).then_some(Self {
            range: found.start..found.end,
            eh_frame_hdr: found.eh_frame_hdr,
            link_map: found.link_map,
        })?;
        // Of a module with holes between its segments, as lld may leave, glibc gives one segment.
        let is_part = module.eh_frame_hdr != 0 && !module.range.contains(&module.eh_frame_hdr);
        let whole = is_part.then(|| Self::from_segments(module.link_map, module.bias()));
        Some(whole.flatten().unwrap_or(module))
    }

    /// Walks the list that the loader keeps for debuggers. A node may be freed under us, so every read is checked.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut memory = Memory::default();
        let mut next = first_link_map();
        let nodes = iter::from_fn(move || {
            let link_map = next;
            let bias = memory.word(link_map)?;
            next = memory.word(link_map + offset_of!(LinkMap, next))?;
            Some((link_map, bias))
        });
        nodes
            .take(MAX_MODULES)
            .filter_map(|(link_map, bias)| Self::from_segments(link_map, bias))
    }

    fn search_list(address: usize) -> Option<Self> {
        Self::all().find(|module| module.range.contains(&address))
    }

    pub fn is_executable(&self) -> bool {
        self.link_map == first_link_map()
    }

    /// What is added to an address in the file to give its address in memory.
    pub fn bias(&self) -> usize {
        Memory::default().word(self.link_map).unwrap_or(0)
    }

    /// The path that the loader was given, which may be relative. Empty for the executable.
    pub fn name(&self) -> Vec<u8> {
        let mut memory = Memory::default();
        let start = memory.word(self.link_map + offset_of!(LinkMap, name));
        let bytes = (start.unwrap_or(0)..).map_while(|address| memory.byte(address));
        bytes.take_while(|&byte| byte != 0).collect()
    }

    pub fn segments(&self) -> &[Segment] {
        segments(self.link_map, self.bias()).unwrap_or_default()
    }

    pub fn build_id(&self) -> Option<Vec<u8>> {
        let mut memory = Memory::default();
        let segments = self.segments().iter();
        let mut notes = segments.filter(|segment| segment.p_type(NativeEndian) == elf::PT_NOTE);
        notes.find_map(|segment| {
            let range = segment_range(segment, self.bias());
            let bytes: Vec<u8> = range.map_while(|address| memory.byte(address)).collect();
            let notes = NoteIterator::new(NativeEndian, segment.p_align(NativeEndian), &bytes);
            build_id_in(notes.ok()?).map(Vec::from)
        })
    }

    fn from_segments(link_map: usize, bias: usize) -> Option<Self> {
        let segments = segments(link_map, bias)?;
        let ranges = |kind| {
            let of_kind = segments.iter();
            of_kind
                .filter(move |segment| segment.p_type(NativeEndian) == kind)
                .map(|segment| segment_range(segment, bias))
        };
        Some(Self {
            range: ranges(elf::PT_LOAD).next()?.start..ranges(elf::PT_LOAD).next_back()?.end,
            eh_frame_hdr: ranges(elf::PT_GNU_EH_FRAME).next().map_or(0, |r| r.start),
            link_map,
        })
    }
}

pub fn build_id_in<'a>(
    mut notes: NoteIterator<'a, FileHeader64<NativeEndian>>,
) -> Option<&'a [u8]> {
    while let Some(note) = notes.next().ok()? {
        if note.name() == elf::ELF_NOTE_GNU && note.n_type(NativeEndian) == elf::NT_GNU_BUILD_ID {
            return Some(note.desc());
        }
    }
    None
}

fn segment_range(segment: &Segment, bias: usize) -> Range<usize> {
    let start = bias.wrapping_add(segment.p_vaddr(NativeEndian) as usize);
    start..start.wrapping_add(segment.p_memsz(NativeEndian) as usize)
}

fn first_link_map() -> usize {
    // SAFETY: the loader sets the field before any code of the program runs, and never again.
    unsafe { _r_debug.first_module }
}

/// A module's program headers. A library's follow its ELF header, which lies at its load bias.
fn segments(link_map: usize, bias: usize) -> Option<&'static [Segment]> {
    if link_map == first_link_map() {
        let (start, count) = (getauxval(AT_PHDR), getauxval(AT_PHNUM));
        // SAFETY: the kernel maps the executable's program headers for the life of the process.
        return Some(unsafe { slice::from_raw_parts(start as *const Segment, count as usize) });
    }
    if !bias.is_multiple_of(PAGE) {
        return None;
    }
    Memory::default().word(bias)?;
    // SAFETY: the page is readable, and stays so while the module is loaded.
    let page = unsafe { slice::from_raw_parts(bias as *const u8, PAGE) };
    let header = FileHeader64::<NativeEndian>::parse(page).ok()?;
    header.program_headers(NativeEndian, page).ok()
}

#[cfg(test)]
mod tests {
    use super::{LoadedModule, getauxval, segment_range};

    #[test]
    fn the_list_agrees_with_the_loader() {
        for address in [segment_range as *const (), getauxval as *const ()] {
            let listed = LoadedModule::search_list(address as usize).unwrap();
            let found = LoadedModule::containing(address as usize).unwrap();
            assert_eq!(listed.link_map, found.link_map);
            assert_eq!(listed.eh_frame_hdr, found.eh_frame_hdr);
        }
        let on_stack = 0u8;
        assert_eq!(
            LoadedModule::search_list(&raw const on_stack as usize),
            None
        );
    }
}
