//! What an object defines and what it needs, by its dynamic symbol table.

use core::ops::Range;
use core::{iter, mem, slice};

use libc::Elf64_Sym;

use super::object::{Object, text};

const DT_NEEDED: i64 = 1;
const DT_PLTRELSZ: i64 = 2;
const DT_HASH: i64 = 4;
const DT_STRTAB: i64 = 5;
const DT_SYMTAB: i64 = 6;
const DT_RELA: i64 = 7;
const DT_RELASZ: i64 = 8;
const DT_JMPREL: i64 = 23;
const DT_GNU_HASH: i64 = 0x6fff_fef5;
const DT_VERSYM: i64 = 0x6fff_fff0;
const DT_RELACOUNT: i64 = 0x6fff_fff9;
const STB_WEAK: u8 = 2;
const STT_FUNC: u8 = 2;
const STT_GNU_IFUNC: u8 = 10;
const R_X86_64_64: u32 = 1;
const R_X86_64_GLOB_DAT: u32 = 6;
const R_X86_64_JUMP_SLOT: u32 = 7;
/// Set in a symbol's version if it is not the default one.
const VERSION_HIDDEN: u16 = 0x8000;

#[repr(C)]
struct Relocation {
    offset: usize,
    kind: u32,
    symbol: u32,
    addend: isize,
}

/// A word that the loader fills with the address of a symbol.
pub struct Import {
    name: *const u8,
    pub slot: usize,
    /// The loader may leave it until the first call.
    pub is_lazy: bool,
    pub is_optional: bool,
}

impl Import {
    pub fn name(&self) -> &'static [u8] {
        // SAFETY: it is in the string table of a loaded object.
        unsafe { text(self.name) }
    }

    /// Quicker than a look at [`Self::name`].
    pub fn starts_with(&self, prefix: &str) -> bool {
        // SAFETY: the comparison stops at the name's end.
        (0..)
            .zip(prefix.bytes())
            .all(|(at, byte)| unsafe { *self.name.add(at) } == byte)
    }
}

impl Object {
    /// The address of the default version of `name`, if this object defines it.
    pub fn find(&self, name: &str) -> Option<usize> {
        let symbol = self.definition(name.as_bytes(), false)?;
        let address = self.bias + symbol.st_value as usize;
        Some(match symbol.st_info & 0xf {
            // SAFETY: the value of such a symbol is its resolver.
            STT_GNU_IFUNC => unsafe {
                mem::transmute::<usize, extern "C" fn() -> usize>(address)()
            },
            _ => address,
        })
    }

    /// The code of the default version of `name`, if this object defines it as a plain function.
    pub fn function(&self, name: &[u8]) -> Option<Range<usize>> {
        let symbol = self.definition(name, false)?;
        let start = self.bias + symbol.st_value as usize;
        (symbol.st_info & 0xf == STT_FUNC).then(|| start..start + symbol.st_size as usize)
    }

    pub fn has_older_version_of(&self, name: &[u8]) -> bool {
        self.definition(name, true).is_some()
    }

    fn definition(&self, name: &[u8], hidden: bool) -> Option<&Elf64_Sym> {
        let symbols = self.table::<Elf64_Sym>(DT_SYMTAB)?;
        let strings = self.table::<u8>(DT_STRTAB)?;
        let versions = self.table::<u16>(DT_VERSYM);
        // SAFETY: the indices come from the object's own hash table.
        let matches = |&index: &usize| unsafe {
            let symbol = &*symbols.add(index);
            let text = strings.add(symbol.st_name as usize);
            symbol.st_shndx != 0
                && hidden == versions.is_some_and(|all| *all.add(index) & VERSION_HIDDEN != 0)
                && (0..)
                    .zip(name.iter().chain(&[0]))
                    .all(|(at, &byte)| *text.add(at) == byte)
        };
        // SAFETY: the tables are those of a loaded object.
        unsafe {
            let index = match self.table(DT_GNU_HASH) {
                Some(table) => gnu_chain(table, name).find(matches),
                // The second word of the older table is the number of symbols.
                None => (0..*self.table::<u32>(DT_HASH)?.add(1) as usize).find(matches),
            }?;
            Some(&*symbols.add(index))
        }
    }

    /// The names of the libraries that it was linked with.
    pub fn needed(&self) -> impl Iterator<Item = &'static [u8]> {
        let strings = self.table::<u8>(DT_STRTAB);
        // SAFETY: each entry is an offset into the string table.
        self.entries(DT_NEEDED)
            .filter_map(move |offset| Some(unsafe { text(strings?.add(offset)) }))
    }

    pub fn imports(&self) -> impl Iterator<Item = Import> {
        let tables = self
            .table::<Elf64_Sym>(DT_SYMTAB)
            .zip(self.table::<u8>(DT_STRTAB));
        // Those that name no symbol come first, and are most.
        let nameless = self.entry(DT_RELACOUNT).unwrap_or(0);
        let data = self.relocations(DT_RELA, DT_RELASZ).iter().skip(nameless);
        let calls = self.relocations(DT_JMPREL, DT_PLTRELSZ);
        calls.iter().chain(data).filter_map(move |relocation| {
            let (symbols, strings) = tables?;
            let is_address = matches!(
                relocation.kind,
                R_X86_64_64 | R_X86_64_GLOB_DAT | R_X86_64_JUMP_SLOT
            );
            // SAFETY: the loader has followed the same indices.
            (is_address && relocation.addend == 0).then(|| unsafe {
                let symbol = &*symbols.add(relocation.symbol as usize);
                Import {
                    name: strings.add(symbol.st_name as usize),
                    slot: self.bias + relocation.offset,
                    is_lazy: relocation.kind == R_X86_64_JUMP_SLOT,
                    is_optional: symbol.st_info >> 4 == STB_WEAK,
                }
            })
        })
    }

    /// Whether it was compiled with checks. Linking alone makes an object call `__tsan_init`.
    pub fn is_checked(&self) -> bool {
        const CHECKS: [&str; 5] = [
            "__deadheat_",
            "__tsan_func_entry",
            "__tsan_read",
            "__tsan_write",
            "__tsan_atomic",
        ];
        let is_main = Self::main().is_some_and(|main| main.bias == self.bias);
        if self.has_runtime() {
            return is_main && self.find("__deadheat_read4").is_some();
        }
        let is_check = |import: Import| {
            let starts = !is_main && import.starts_with("__tsan_init");
            !import.is_optional && (starts || CHECKS.iter().any(|name| import.starts_with(name)))
        };
        self.imports().any(is_check)
    }

    fn relocations(&self, table: i64, bytes: i64) -> &[Relocation] {
        let count = self.entry(bytes).unwrap_or(0) / size_of::<Relocation>();
        // SAFETY: the two entries give the table's place and size.
        self.table(table)
            .map_or(&[], |start| unsafe { slice::from_raw_parts(start, count) })
    }
}

/// The indices of the symbols that share a bucket with `name`.
///
/// # Safety
/// `table` is a `DT_GNU_HASH` table that outlives the result.
unsafe fn gnu_chain(table: *const u32, name: &[u8]) -> impl Iterator<Item = usize> {
    let hash = name.iter().fold(5381u32, |hash, &byte| {
        hash.wrapping_mul(33).wrapping_add(byte.into())
    });
    // SAFETY: four words of header come first, then a filter of 64-bit words, buckets and chains.
    let (buckets, first_hashed) = unsafe {
        let [bucket_count, first_hashed, filter_words] = table.cast::<[u32; 3]>().read();
        let start = table.add(4 + 2 * filter_words as usize);
        (
            slice::from_raw_parts(start, bucket_count as usize),
            first_hashed as usize,
        )
    };
    let chains = buckets.as_ptr_range().end;
    let first = (hash as usize)
        .checked_rem(buckets.len())
        .map(|bucket| buckets[bucket] as usize);
    iter::successors(first.filter(|&index| index != 0), move |&index| {
        // SAFETY: each hashed symbol has a chain word, whose low bit marks the last of a bucket.
        (unsafe { *chains.add(index - first_hashed) } & 1 == 0).then_some(index + 1)
    })
}
