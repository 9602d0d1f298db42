//! The loader's list of objects, and their dynamic sections (System V gABI, chapter 5).

use core::ffi::{c_char, c_int};
use core::{iter, mem, ptr};

use crate::kernel::is_readable;

const DT_RPATH: i64 = 15;
const DT_RUNPATH: i64 = 29;

/// The public head of `struct link_map`.
#[repr(C)]
pub struct Object {
    pub(super) bias: usize,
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
        .find_map(|object| object.find(name).filter(|_| !object.has_runtime()))
}

impl Object {
    /// A copy that is in no list.
    pub(super) fn new(bias: usize, name: *const c_char, dynamic: usize) -> Self {
        Self {
            bias,
            name,
            dynamic: dynamic as _,
            next: ptr::null(),
        }
    }

    /// In the order of loading, which for those of start-up is also that of look-up.
    pub fn all() -> impl Iterator<Item = &'static Self> {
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

    /// Likewise, with no lock, and even while the object is being relocated. It goes by the dynamic
    /// section, which lies after the code.
    pub fn with_code_at(address: usize) -> Option<&'static Self> {
        let later = Self::all().filter(|it| it.dynamic.addr() > address);
        let nearest = later.min_by_key(|it| it.dynamic.addr());
        nearest.filter(|it| it.bias <= address)
    }

    /// The executable.
    pub fn main() -> Option<&'static Self> {
        Self::all().next()
    }

    /// The first object after ours that defines `name`.
    pub fn defining(name: &str) -> Option<&'static Self> {
        let address = find_next(name);
        Self::all().find(|object| address.is_some() && object.find(name) == address)
    }

    /// Whether it holds a race detector: we, another copy of us, or ThreadSanitizer.
    pub fn has_runtime(&self) -> bool {
        self.find("__tsan_init").is_some()
    }

    /// The path that the loader was given. Empty for the executable.
    pub fn path(&self) -> &'static [u8] {
        // SAFETY: the name is a C string that lives as long as the object.
        unsafe { text(self.name.cast()) }
    }

    pub fn is_ours(&self) -> bool {
        self.dynamic == &raw const _DYNAMIC
    }

    /// Whether `dlopen` searches folders of this object's choosing when it is the caller.
    pub fn has_search_path(&self) -> bool {
        self.entry(DT_RPATH).or(self.entry(DT_RUNPATH)).is_some()
    }

    /// A `ret` instruction in its code, at which unwinding ends: the last of its `_fini`.
    pub fn return_instruction(&self) -> Option<usize> {
        const DT_FINI: i64 = 13;
        /// `add rsp, 8; ret`, which crtn.o supplies. Before it come 4 or 8 bytes from crti.o.
        const ENDING: [u8; 5] = [0x48, 0x83, 0xc4, 0x08, 0xc3];
        let start = self.bias + self.entry(DT_FINI)?;
        let ends_at = |&at: &usize| {
            // SAFETY: just seen to be readable.
            is_readable(at as *const u8, ENDING.len())
                && unsafe { *(at as *const [u8; 5]) } == ENDING
        };
        Some([start + 4, start + 8].into_iter().find(ends_at)? + ENDING.len() - 1)
    }

    fn is_vdso(&self) -> bool {
        // Spelled out, since a library call here would look itself up.
        // SAFETY: the name is a C string, and the comparison stops at its end.
        (0..)
            .zip(b"linux-vdso")
            .all(|(at, &byte)| unsafe { *self.name.add(at) } as u8 == byte)
    }

    pub(super) fn entries(&self, tag: i64) -> impl Iterator<Item = usize> {
        // SAFETY: the dynamic section ends with a zero tag, where the walk stops.
        let entries = (0..).map(|index| unsafe { &*self.dynamic.add(index) });
        entries
            .take_while(|entry| entry.tag != 0)
            .filter(move |entry| entry.tag == tag)
            .map(|entry| entry.value)
    }

    pub(super) fn entry(&self, tag: i64) -> Option<usize> {
        self.entries(tag).next()
    }

    pub(super) fn table<T>(&self, tag: i64) -> Option<*const T> {
        // The loader relocates the dynamic section unless it is read-only.
        let value = self.entry(tag)?;
        Some(if value < self.bias {
            value + self.bias
        } else {
            value
        } as *const T)
    }
}

/// # Safety
/// `start` is a C string that outlives the result.
pub(super) unsafe fn text(start: *const u8) -> &'static [u8] {
    // SAFETY: the caller's contract. The reads are volatile so that they do not become `strlen`,
    // which would count as the program's call.
    unsafe {
        let length = (0..).take_while(|&at| start.add(at).read_volatile() != 0);
        core::slice::from_raw_parts(start, length.count())
    }
}
