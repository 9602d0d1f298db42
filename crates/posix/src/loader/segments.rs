//! The address ranges of loaded objects.

use alloc::vec::Vec;
use core::arch::global_asm;
use core::ffi::{c_int, c_void};
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use core::{mem, slice};

use libc::{Elf64_Phdr, dl_phdr_info};

use super::object::{Object, find_next};
use crate::intercept::x86_64::optional_symbol;
use crate::kernel::PAGE;

/// Where libc and the loader lie. They guard their own heap blocks with locks that we cannot see.
pub struct SystemCode;

/// The start and length of each.
static SYSTEM: [[AtomicUsize; 2]; 2] = [const { [const { AtomicUsize::new(0) }; 2] }; 2];

impl SystemCode {
    pub fn locate() {
        let landmarks = ["gnu_get_libc_version", "__tls_get_addr"].map(find_next);
        for_each_object(&mut |object| {
            let range = extent(object);
            for (landmark, [start, length]) in landmarks.iter().zip(&SYSTEM) {
                if landmark.is_some_and(|address| range.contains(&address)) {
                    start.store(range.start, Relaxed);
                    length.store(range.len(), Relaxed);
                }
            }
        });
    }

    #[inline]
    pub fn contains(address: usize) -> bool {
        SYSTEM
            .iter()
            .any(|[start, length]| address.wrapping_sub(start.load(Relaxed)) < length.load(Relaxed))
    }
}

// The build puts these two around the runtime's code. Where it has not, as in unit tests, both are 0.
global_asm!(
    ".weak __deadheat_code_start, __deadheat_code_end",
    ".pushsection .data.rel.ro.deadheat_own_code, \"aw\"",
    ".balign 8",
    ".globl __deadheat_own_code",
    ".hidden __deadheat_own_code",
    "__deadheat_own_code: .quad __deadheat_code_start, __deadheat_code_end",
    ".popsection",
);

unsafe extern "C" {
    #[link_name = "__deadheat_own_code"]
    safe static OWN_CODE: [usize; 2];
}

/// The runtime's code.
pub fn own_code() -> Range<usize> {
    OWN_CODE[0]..OWN_CODE[1]
}

/// An object with its segments. It is good until the object is unloaded.
pub struct Loaded {
    pub object: Object,
    pub extent: Range<usize>,
    headers: &'static [Elf64_Phdr],
}

impl Loaded {
    /// Runs `work` while no object comes or goes, with a number that grows whenever one does.
    /// Call it outside the runtime.
    pub fn hold_still(work: impl FnOnce(u64)) {
        let mut work = Some(work);
        visit_objects(&mut |first| {
            if let Some(work) = work.take() {
                work(first.dlpi_adds + first.dlpi_subs);
            }
            false
        });
    }

    /// Call it within [`Self::hold_still`].
    pub fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for_each_object(&mut |info| {
            let (bias, headers) = (info.dlpi_addr as usize, headers(info));
            let dynamic = headers.iter().find(|it| it.p_type == libc::PT_DYNAMIC);
            all.extend(dynamic.map(|dynamic| Self {
                object: Object::new(bias, info.dlpi_name, bias + dynamic.p_vaddr as usize),
                extent: extent(info),
                headers,
            }));
        });
        all
    }

    /// False while another thread's `dlopen` is still relocating it.
    pub fn is_ready(&self) -> bool {
        type Find = extern "C" fn(usize, &mut [usize; 12]) -> c_int;
        optional_symbol!("_dl_find_object").is_none_or(|find| {
            // SAFETY: this is its signature, and the array has the size of its result.
            unsafe { mem::transmute::<usize, Find>(find)(self.extent.start, &mut [0; 12]) == 0 }
        })
    }

    pub fn code(&self) -> impl Iterator<Item = Range<usize>> {
        self.segments(libc::PT_LOAD, libc::PF_X | libc::PF_R)
    }

    /// The protection that the loader gave the page of `address`.
    pub fn protection(&self, address: usize) -> c_int {
        let has = |flag| (self.segments(libc::PT_LOAD, flag)).any(|it| it.contains(&address));
        let whole_pages = |range: Range<usize>| range.start & !(PAGE - 1)..range.end & !(PAGE - 1);
        let is_sealed =
            (self.segments(libc::PT_GNU_RELRO, 0)).any(|it| whole_pages(it).contains(&address));
        let write = if has(libc::PF_W) && !is_sealed {
            libc::PROT_WRITE
        } else {
            0
        };
        libc::PROT_READ | write | if has(libc::PF_X) { libc::PROT_EXEC } else { 0 }
    }

    fn segments(&self, kind: u32, flags: u32) -> impl Iterator<Item = Range<usize>> {
        let wanted = move |it: &&Elf64_Phdr| it.p_type == kind && it.p_flags & flags == flags;
        self.headers.iter().filter(wanted).map(|header| {
            let start = self.object.bias + header.p_vaddr as usize;
            start..start + header.p_memsz as usize
        })
    }
}

pub fn for_each_extent(mut visit: impl FnMut(Range<usize>)) {
    for_each_object(&mut |object| visit(extent(object)));
}

/// The calling thread's static thread-local variables.
pub fn static_tls() -> Range<usize> {
    static SIZE: AtomicUsize = AtomicUsize::new(0);
    // SAFETY: it has no precondition. On x86-64 its result is the thread pointer.
    let end = unsafe { libc::pthread_self() } as usize;
    // The first call is at start-up, when no variable is dynamic yet.
    if SIZE.load(Relaxed) == 0 {
        for_each_object(&mut |object| {
            if !object.dlpi_tls_data.is_null() {
                SIZE.fetch_max(end - object.dlpi_tls_data as usize, Relaxed);
            }
        });
    }
    end - SIZE.load(Relaxed)..end
}

fn headers(object: &dl_phdr_info) -> &'static [Elf64_Phdr] {
    // SAFETY: the loader gives the object's program headers and their number.
    unsafe { slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()) }
}

fn extent(object: &dl_phdr_info) -> Range<usize> {
    let headers = headers(object);
    let loaded = || {
        headers
            .iter()
            .filter(|header| header.p_type == libc::PT_LOAD)
    };
    let start = loaded().map(|header| header.p_vaddr).min();
    let end = loaded().map(|header| header.p_vaddr + header.p_memsz).max();
    let [start, end] = [start, end].map(|at| object.dlpi_addr.wrapping_add(at.unwrap_or(0)));
    start as usize..end as usize
}

fn for_each_object(visit: &mut dyn FnMut(&dl_phdr_info)) {
    visit_objects(&mut |object| {
        visit(object);
        true
    });
}

/// Goes on for as long as `visit` gives true.
fn visit_objects(mut visit: &mut dyn FnMut(&dl_phdr_info) -> bool) {
    unsafe extern "C" fn step(object: *mut dl_phdr_info, _: usize, visit: *mut c_void) -> c_int {
        // SAFETY: `visit` is the closure passed below, and the loader's record is valid meanwhile.
        let more = unsafe { (*visit.cast::<&mut dyn FnMut(&dl_phdr_info) -> bool>())(&*object) };
        (!more).into()
    }
    // SAFETY: the closure outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(step), (&raw mut visit).cast()) };
}
