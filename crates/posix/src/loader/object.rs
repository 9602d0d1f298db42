//! The loader's list of objects, and look-up in their symbol tables (System V gABI, chapter 5).

use core::ffi::{c_char, c_int};
use core::{iter, mem, slice};

use libc::Elf64_Sym;

const DT_HASH: i64 = 4;
const DT_STRTAB: i64 = 5;
const DT_SYMTAB: i64 = 6;
const DT_RPATH: i64 = 15;
const DT_RUNPATH: i64 = 29;
const DT_GNU_HASH: i64 = 0x6fff_fef5;
const DT_VERSYM: i64 = 0x6fff_fff0;
const STT_GNU_IFUNC: u8 = 10;
/// Set in a symbol's version if it is not the default one.
const VERSION_HIDDEN: u16 = 0x8000;

/// The public head of `struct link_map`.
#[repr(C)]
pub struct Object {
    bias: usize,
    name: *const c_char,
    dynamic: *const DynamicEntry,
    next: *const Object,
}

#[repr(C)]
struct DynamicEntry {
    tag: i64,
    value: usize,
}

/// The head of `struct r_debug`.
#[repr(C)]
struct Rendezvous {
    version: c_int,
    first: *const Object,
}

unsafe extern "C" {
    static _r_debug: Rendezvous;
    static _DYNAMIC: DynamicEntry;
}

/// The default version of `name` in the first object after ours that defines it.
///
/// No lock is taken, so an object that `dlclose` is removing must not stand before that one. None
/// does if the definition was there at start-up.
pub fn find_next(name: &str) -> Option<usize> {
    Object::all()
        .skip_while(|object| !object.is_ours())
        .skip(1)
        // The vDSO's functions return errors as the kernel does, not as libc's of the same name.
        .filter(|object| !object.is_vdso())
        .find_map(|object| object.find(name))
}

impl Object {
    fn all() -> impl Iterator<Item = &'static Self> {
        // SAFETY: the loader fills in the list before any code of the program runs.
        let first = unsafe { _r_debug.first.as_ref() };
        // SAFETY: each link is null or leads to a loaded object.
        iter::successors(first, |object| unsafe { object.next.as_ref() })
    }

    /// The object that holds `address`. It lives until it is unloaded.
    pub fn containing(address: usize) -> Option<&'static Self> {
        const RTLD_DL_LINKMAP: c_int = 2;
        let mut info = mem::MaybeUninit::uninit();
        let mut object = core::ptr::null_mut();
        // SAFETY: both results go to locals, and the second is a `link_map` or stays null.
        unsafe {
            libc::dladdr1(
                address as _,
                info.as_mut_ptr(),
                &mut object,
                RTLD_DL_LINKMAP,
            );
            object.cast::<Self>().as_ref()
        }
    }

    /// The executable.
    pub fn main() -> Option<&'static Self> {
        Self::all().next()
    }

    /// The first object after ours that defines `name`.
    pub fn defining(name: &str) -> Option<&'static Self> {
        Self::all().find(|object| !object.is_ours() && object.find(name).is_some())
    }

    pub fn is_ours(&self) -> bool {
        self.dynamic == &raw const _DYNAMIC
    }

    /// Whether `dlopen` searches folders of this object's choosing when it is the caller.
    pub fn has_search_path(&self) -> bool {
        self.entry(DT_RPATH).or(self.entry(DT_RUNPATH)).is_some()
    }

    fn is_vdso(&self) -> bool {
        // Spelled out, since a library call here would look itself up.
        // SAFETY: the name is a C string, and the comparison stops at its end.
        (0..)
            .zip(b"linux-vdso")
            .all(|(at, &byte)| unsafe { *self.name.add(at) } as u8 == byte)
    }

    fn entry(&self, tag: i64) -> Option<usize> {
        // SAFETY: the dynamic section ends with a zero tag, where the walk stops.
        let entries = (0..).map(|index| unsafe { &*self.dynamic.add(index) });
        entries
            .take_while(|entry| entry.tag != 0)
            .find(|entry| entry.tag == tag)
            .map(|entry| entry.value)
    }

    fn table<T>(&self, tag: i64) -> Option<*const T> {
        // The loader relocates the dynamic section unless it is read-only.
        let value = self.entry(tag)?;
        Some(if value < self.bias {
            value + self.bias
        } else {
            value
        } as *const T)
    }

    /// The address of the default version of `name`, if this object defines it.
    pub fn find(&self, name: &str) -> Option<usize> {
        let symbols = self.table::<Elf64_Sym>(DT_SYMTAB)?;
        let strings = self.table::<u8>(DT_STRTAB)?;
        let versions = self.table::<u16>(DT_VERSYM);
        // SAFETY: the indices come from the object's own hash table.
        let matches = |&index: &usize| unsafe {
            let symbol = &*symbols.add(index);
            let text = strings.add(symbol.st_name as usize);
            symbol.st_shndx != 0
                && versions.is_none_or(|versions| *versions.add(index) & VERSION_HIDDEN == 0)
                && (0..)
                    .zip(name.bytes().chain([0]))
                    .all(|(at, byte)| *text.add(at) == byte)
        };
        // SAFETY: the tables are those of a loaded object, and an IFUNC's value is its resolver.
        unsafe {
            let index = match self.table(DT_GNU_HASH) {
                Some(table) => gnu_chain(table, name).find(matches),
                // The second word of the older table is the number of symbols.
                None => (0..*self.table::<u32>(DT_HASH)?.add(1) as usize).find(matches),
            }?;
            let symbol = &*symbols.add(index);
            let address = self.bias + symbol.st_value as usize;
            Some(match symbol.st_info & 0xf {
                STT_GNU_IFUNC => mem::transmute::<usize, extern "C" fn() -> usize>(address)(),
                _ => address,
            })
        }
    }
}

/// The indices of the symbols that share a bucket with `name`.
///
/// # Safety
/// `table` is a `DT_GNU_HASH` table that outlives the result.
unsafe fn gnu_chain(table: *const u32, name: &str) -> impl Iterator<Item = usize> {
    let hash = name.bytes().fold(5381u32, |hash, byte| {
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
