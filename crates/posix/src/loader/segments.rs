//! The address ranges of loaded objects.

use core::ffi::{c_int, c_void};
use core::ops::Range;
use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use libc::dl_phdr_info;

use super::object::find_next;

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

fn extent(object: &dl_phdr_info) -> Range<usize> {
    // SAFETY: the loader gives the object's program headers and their number.
    let headers = unsafe { slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()) };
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

fn for_each_object(mut visit: &mut dyn FnMut(&dl_phdr_info)) {
    unsafe extern "C" fn step(object: *mut dl_phdr_info, _: usize, visit: *mut c_void) -> c_int {
        // SAFETY: `visit` is the closure passed below, and the loader's record is valid meanwhile.
        unsafe { (*visit.cast::<&mut dyn FnMut(&dl_phdr_info)>())(&*object) };
        0
    }
    // SAFETY: the closure outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(step), (&raw mut visit).cast()) };
}
