//! Turns addresses in this process into functions, lines and variables.

mod debug_file;
mod demangle;
mod elf;
mod entry;
mod functions;
mod heap;
mod members;
mod module;
mod paths;
mod sections;
mod symbol_table;
mod variables;

use alloc::collections::BTreeMap;
use alloc::{string::String, vec::Vec};

use deadheat_findings::{
    Access, Frame, HeapBlock, Memory, ModuleOffset, SourceLine, Variable, source_line, suppress,
};

use self::module::{Image, Module};
use self::symbol_table::Place;
use crate::os::loader::LoadedModule;
use crate::os::{files, tls};

/// Opens a module's files when an address in it is first asked for, and keeps them mapped.
/// Call it inside [`on_large_stack`](crate::on_large_stack).
#[derive(Default)]
pub struct Symbolizer {
    modules: Vec<Known>,
    /// Libraries that may be unloaded before a frame in them is asked for.
    passing: Vec<(Image, Option<Module>)>,
    source_lines: BTreeMap<(String, u32), Option<SourceLine>>,
}

struct Known {
    /// After `dlclose`, another library may have the same addresses, but not the same name and build id too.
    identity: (LoadedModule, Vec<u8>, Option<Vec<u8>>),
    module: Module,
    frames: BTreeMap<usize, Vec<Frame>>,
}

impl Symbolizer {
    pub const fn new() -> Self {
        Self {
            modules: Vec::new(),
            passing: Vec::new(),
            source_lines: BTreeMap::new(),
        }
    }

    /// The frames at the instruction that holds `address`: at least one, and inlined ones first.
    pub fn frames(&mut self, address: usize) -> Vec<Frame> {
        let Some(loaded) = LoadedModule::containing(address) else {
            let unnamed = Frame {
                address: address.into(),
                ..Frame::default()
            };
            return match self.unloaded(address) {
                Some(module) => module.frames(address),
                None => Vec::from([unnamed]),
            };
        };
        let Known { module, frames, .. } = self.open(loaded);
        frames
            .entry(address)
            .or_insert_with(|| module.frames(address))
            .clone()
    }

    /// `None` unless `address` is in a module's static data.
    pub fn static_data(&mut self, address: usize) -> Option<Memory> {
        let module = &mut self.open(LoadedModule::containing(address)?).module;
        let place = module.offset_of(address);
        let variable = module.variable(Place::Static(place.offset.0));
        Some(variable.map_or(Memory::Module(place), Memory::Global))
    }

    /// The variable at `address`, which must be in some thread's static thread-local storage.
    pub fn thread_local(&mut self, address: usize) -> Option<Variable> {
        let (loaded, offset) = tls::locate(address)?;
        self.open(loaded)
            .module
            .variable(Place::ThreadLocal(offset as u64))
    }

    /// The type and field at `address`, as far as the code of the accesses shows them.
    pub fn heap_member(
        &mut self,
        block: &HeapBlock,
        address: usize,
        accesses: &[Access],
    ) -> Option<String> {
        let clues = heap::Clues::new(block, address as u64, accesses)?;
        accesses.iter().find_map(|access| {
            let code = access.stack.focused()?.address.0 as usize;
            let known = self.open(LoadedModule::containing(code)?);
            known.module.heap_member(code, &clues)
        })
    }

    /// Whether the build has exempted the code of `frame` from checks.
    pub fn is_exempt(&mut self, frame: &Frame) -> bool {
        LoadedModule::containing(frame.address.0 as usize)
            .is_some_and(|loaded| suppress::is_exempt(self.open(loaded).module.ignored, frame))
    }

    pub fn source_line(&mut self, frame: &Frame) -> Option<SourceLine> {
        let location = frame.location.as_ref()?;
        let line = location.line?;
        let address = frame.address.0 as usize;
        let built = match LoadedModule::containing(address) {
            Some(loaded) => self.open(loaded).module.built,
            None => self.unloaded(address)?.built,
        };
        let read = || {
            let (file, modified) = files::read(&location.file)?;
            let stale = built.is_some_and(|built| modified > built);
            Some(SourceLine {
                text: source_line(&file, line)?,
                stale,
            })
        };
        self.source_lines
            .entry((location.file.clone(), line))
            .or_insert_with(read)
            .clone()
    }

    /// Keeps the frames of the library at `address` nameable after it is unloaded, until another
    /// takes its addresses.
    pub fn remember(&mut self, address: usize) {
        if let Some(loaded) = LoadedModule::containing(address) {
            let new = &loaded.range;
            (self.passing)
                .retain(|(old, _)| old.range.end <= new.start || new.end <= old.range.start);
            self.passing.push((Image::of(&loaded), None));
        }
    }

    fn unloaded(&mut self, address: usize) -> Option<&Module> {
        let mut passing = self.passing.iter_mut();
        let (image, module) = passing.find(|(image, _)| image.range.contains(&address))?;
        Some(module.get_or_insert_with(|| Module::open(image)))
    }

    fn open(&mut self, loaded: LoadedModule) -> &mut Known {
        let identity = (loaded.clone(), loaded.name(), loaded.build_id());
        let index = self
            .modules
            .iter()
            .position(|known| known.identity == identity);
        let index = index.unwrap_or_else(|| {
            self.modules.push(Known {
                identity,
                module: Module::open(&Image::of(&loaded)),
                frames: BTreeMap::new(),
            });
            self.modules.len() - 1
        });
        &mut self.modules[index]
    }
}

/// The loader's name for the library that holds `address`. It reads no file. Empty for the executable.
pub fn library_name(address: usize) -> Option<String> {
    let name = LoadedModule::containing(address)?.name();
    Some(String::from_utf8_lossy(&name).into_owned())
}

/// What a frame at `address` would have as its module. It reads no debug info.
pub fn module_offset(address: usize) -> Option<ModuleOffset> {
    let loaded = LoadedModule::containing(address)?;
    Some(ModuleOffset {
        path: module::backing(&loaded).path,
        offset: address.wrapping_sub(loaded.bias()).into(),
    })
}

/// The executable's path, even if it has been deleted.
pub fn executable_path() -> Option<String> {
    let executable = LoadedModule::all().next()?;
    Some(module::backing(&executable).path)
}
