//! All that is known of one executable or library.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use deadheat_findings::suppress::EMBEDDED_SECTION;
use deadheat_findings::{Address, Frame, ModuleOffset, Variable};
use object::pod::bytes_of_slice;

use super::demangle::{add_spellings, demangle};
use super::elf::Elf;
use super::functions::Functions;
use super::heap::Clues;
use super::sections::Sections;
use super::symbol_table::{Place, SymbolTable};
use super::variables::Variables;
use super::{debug_file, paths};
use crate::os::files::{self, Backing, Time};
use crate::os::loader::LoadedModule;

/// Without debug info, these tell the standard library's templates from the user's code.
const LIBRARY_NAMESPACES: &[&str] = &["std::", "<std::", "__gnu_cxx::", "__gthread_"];

pub struct Module {
    pub path: String,
    pub bias: usize,
    /// When its file was written.
    pub built: Option<Time>,
    /// The lines of an ignore file that it carries.
    pub ignored: &'static [u8],
    is_system: bool,
    symbols: SymbolTable,
    debug: Option<DebugInfo>,
}

struct DebugInfo {
    sections: Sections,
    functions: Option<Functions>,
    variables: Variables,
}

/// What it takes to open a module's files, even once it is unloaded.
pub struct Image {
    pub range: Range<usize>,
    bias: usize,
    backing: Backing,
    build_id: Option<Vec<u8>>,
    segments: Vec<u8>,
    is_executable: bool,
}

impl Image {
    pub fn of(loaded: &LoadedModule) -> Self {
        Self {
            range: loaded.range.clone(),
            bias: loaded.bias(),
            backing: backing(loaded),
            build_id: loaded.build_id(),
            segments: bytes_of_slice(loaded.segments()).into(),
            is_executable: loaded.is_executable(),
        }
    }
}

impl Module {
    pub fn open(image: &Image) -> Self {
        let build_id = &image.build_id;
        let file = open_image(image);
        let path = image.backing.path.clone();
        let debug_file = file
            .filter(Elf::has_debug_info)
            .or_else(|| debug_file::by_build_id(build_id.as_deref()?))
            .or_else(|| debug_file::by_link(file.as_ref()?, &path));
        let sections = debug_file.and_then(|debug| Sections::new(&debug, &path));
        Self {
            bias: image.bias,
            built: file.map(|elf| elf.file.modified),
            is_system: !image.is_executable && paths::is_system(&path),
            ignored: (file.and_then(|elf| elf.section(EMBEDDED_SECTION))).unwrap_or_default(),
            symbols: SymbolTable::new(&file.into_iter().chain(debug_file).collect::<Vec<_>>()),
            debug: sections.map(|sections| DebugInfo {
                functions: Functions::new(&sections),
                variables: Variables::new(&sections),
                sections,
            }),
            path,
        }
    }

    pub fn offset_of(&self, address: usize) -> ModuleOffset {
        ModuleOffset {
            path: self.path.clone(),
            offset: Address::from(address.wrapping_sub(self.bias)),
        }
    }

    /// At least one frame, innermost first.
    pub fn frames(&self, address: usize) -> Vec<Frame> {
        let place = self.offset_of(address);
        let symbol = self
            .symbols
            .find(Place::Static(place.offset.0))
            .map(|(symbol, _)| symbol.name());
        let demangled = symbol.as_deref().and_then(demangle);
        let mut frames = match &self.debug {
            Some(DebugInfo {
                sections,
                functions: Some(functions),
                ..
            }) => functions.frames(sections, place.offset.0, demangled.as_deref()),
            _ => Vec::from([Frame::default()]),
        };
        for frame in &mut frames {
            frame.address = address.into();
            frame.module = Some(place.clone());
            frame.inlined = true;
        }
        if let Some(outermost) = frames.last_mut() {
            outermost.inlined = false;
            let (described, named) = (outermost.function.take(), demangled.or(symbol.clone()));
            // libc's debug info has internal names, such as `__GI_raise`.
            outermost.function = if self.is_system {
                named.or(described)
            } else {
                described.or(named)
            };
            // The optimiser's copies of a function have suffixes, such as `.cold`.
            if let Some(stem) = symbol.as_deref().and_then(|name| name.split('.').next()) {
                add_spellings(outermost, stem);
            }
        }
        for frame in &mut frames {
            frame.library = self.is_system || is_library_code(frame) || frame.is_rust_library();
        }
        frames
    }

    /// Looks among the types that the code at `address` knows.
    pub fn heap_member(&self, address: usize, clues: &Clues<'_>) -> Option<String> {
        let debug = self.debug.as_ref()?;
        let offset = self.offset_of(address).offset.0;
        let (dwarf, unit) = debug.functions.as_ref()?.unit(&debug.sections, offset)?;
        clues.member(dwarf, &unit)
    }

    pub fn variable(&mut self, place: Place) -> Option<Variable> {
        let (symbol, offset) = self.symbols.find(place)?;
        let (Place::Static(start) | Place::ThreadLocal(start)) = symbol.start;
        let mut variable = Variable {
            size: symbol.size,
            offset,
            module: self.path.clone(),
            start_in_module: Address(start),
            ..Variable::default()
        };
        let source_name = self.debug.as_mut().and_then(|debug| {
            debug
                .variables
                .describe(&debug.sections, symbol.start, &mut variable)
        });
        // A suffix marks a static local, or a piece of a variable that the optimiser split.
        let name = symbol.name();
        let stem = name.split('.').next().unwrap_or_default();
        variable.name = demangle(stem).or(source_name).unwrap_or(name);
        Some(variable)
    }
}

fn is_library_code(frame: &Frame) -> bool {
    match (&frame.location, &frame.function) {
        (Some(location), _) => paths::is_system(&location.file),
        (None, Some(name)) => LIBRARY_NAMESPACES
            .iter()
            .any(|prefix| name.starts_with(prefix)),
        (None, None) => false,
    }
}

/// The kernel's record is absolute and notes deletion. The loader's serves where `/proc` is not mounted.
pub fn backing(loaded: &LoadedModule) -> Backing {
    files::backing(loaded.range.start).unwrap_or_else(|| Backing {
        path: String::from_utf8_lossy(&loaded.name()).into_owned(),
        deleted: false,
    })
}

/// Opens the very file that was loaded. Names from one that has since replaced it would be lies.
fn open_image(image: &Image) -> Option<Elf> {
    let (backing, build_id) = (&image.backing, image.build_id.as_deref());
    let is_same = |file: &Elf| match build_id {
        Some(id) => file.build_id() == Some(id),
        None => bytes_of_slice(file.segments()) == image.segments,
    };
    let own_link = image.is_executable.then_some("/proc/thread-self/exe");
    let by_path = (build_id.is_some() || !backing.deleted).then_some(backing.path.as_str());
    own_link
        .into_iter()
        .chain(by_path)
        .filter_map(Elf::open)
        .find(is_same)
}
