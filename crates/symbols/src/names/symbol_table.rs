//! ELF symbols by address.

use alloc::{string::String, vec::Vec};

use object::NativeEndian;
use object::elf;
use object::read::elf::Sym;

use super::elf::Elf;

/// An address in a module's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Static(u64),
    /// An offset in the module's thread-local block.
    ThreadLocal(u64),
}

pub struct Symbol {
    pub start: Place,
    pub size: u64,
    name: &'static [u8],
}

impl Symbol {
    /// Still mangled, but without a version.
    pub fn name(&self) -> String {
        let name = self.name.split(|&byte| byte == b'@').next();
        String::from_utf8_lossy(name.unwrap_or_default()).into_owned()
    }
}

#[derive(Default)]
pub struct SymbolTable(Vec<Symbol>);

impl SymbolTable {
    /// The first full table among `files`, else the dynamic one, which survives stripping.
    pub fn new(files: &[Elf]) -> Self {
        let first = |kind| files.iter().find_map(|file| file.symbols(kind));
        let Some(table) = first(elf::SHT_SYMTAB).or_else(|| first(elf::SHT_DYNSYM)) else {
            return Self::default();
        };
        let defined = table
            .iter()
            .filter(|symbol| !symbol.is_undefined(NativeEndian));
        let mut symbols: Vec<_> = defined
            .filter_map(|symbol| {
                let value = symbol.st_value(NativeEndian);
                let start = match symbol.st_type() {
                    elf::STT_FUNC | elf::STT_GNU_IFUNC | elf::STT_OBJECT => Place::Static(value),
                    elf::STT_TLS => Place::ThreadLocal(value),
                    _ => return None,
                };
                let size = Some(symbol.st_size(NativeEndian)).filter(|&size| size > 0)?;
                let name = table.symbol_name(NativeEndian, symbol).ok()?;
                Some(Symbol { start, size, name })
            })
            .collect();
        // Of aliases the last is found: make that the shortest, `qsort` and not `__GI_qsort`.
        symbols.sort_unstable_by_key(|symbol| (symbol.start, usize::MAX - symbol.name.len()));
        Self(symbols)
    }

    /// The symbol that covers `place`, and how far into it that is.
    pub fn find(&self, place: Place) -> Option<(&Symbol, u64)> {
        let symbol = self.0[..self.0.partition_point(|symbol| symbol.start <= place)].last()?;
        let offset = match (symbol.start, place) {
            (Place::Static(start), Place::Static(address))
            | (Place::ThreadLocal(start), Place::ThreadLocal(address)) => address - start,
            _ => return None,
        };
        (offset < symbol.size).then_some((symbol, offset))
    }
}
