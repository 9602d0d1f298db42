//! When freed memory may be watched, and frees of what is no block.
//!
//! An allocation that we miss would make its block look used after free. So it takes glibc's
//! allocator, reached through our stand-ins alone.

use core::ffi::{CStr, c_char, c_void};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_findings::{Action, InvalidFree, Kind};
use deadheat_report::thread_id;
use deadheat_symbols::library_name;

use crate::intercept::x86_64::{dispatch, replacement};
use crate::intercept::{Call, Event, Real, precede};
use crate::loader::{self, SystemCode};
use crate::{current, report};

static WATCHING: AtomicBool = AtomicBool::new(false);

pub fn start() {
    let is_libcs = loader::find_next("malloc").is_some_and(SystemCode::contains);
    let replaced = [
        replacement!("malloc"),
        replacement!("calloc"),
        replacement!("realloc"),
    ];
    WATCHING.store(is_libcs && replaced == [None; 3], Relaxed);
}

/// For code that will reach libc's allocator past us.
pub fn stop_watching() {
    WATCHING.store(false, Relaxed);
}

/// Whether memory that we saw freed still is. The loader maps libraries out of our sight.
pub fn is_still_free(address: usize) -> bool {
    WATCHING.load(Relaxed) && library_name(address).is_none()
}

/// Gives the size of the block, if we know it.
#[inline]
pub fn free(call: Call, event: &mut Event, block: usize) -> Option<usize> {
    if !WATCHING.load(Relaxed) {
        return event.free(call.site, block);
    }
    let size = event.free_and_watch(call.site, block);
    if size.is_none() {
        free_of_no_block(call, event, block);
    }
    size
}

#[cold]
fn free_of_no_block(call: Call, event: &mut Event, address: usize) {
    let is_static = library_name(address).is_some();
    let Some(stack) = event.free_again(call.site, address, is_static) else {
        return;
    };
    report::raise(event.detector(), ("invalid free", &[&stack]), |describer| {
        Kind::InvalidFree(InvalidFree {
            address: address.into(),
            memory: describer.memory(address),
            action: Action {
                thread: thread_id(event.id()),
                via: call.site.via.map(|&name| name.into()),
                stack: describer.stack(&stack),
            },
        })
    });
}

precede! { stop_watching:
    __libc_malloc __libc_calloc __libc_realloc __libc_memalign __libc_valloc __libc_pvalloc
}

/// Any handle but the default one may give libc's own definition.
unsafe extern "C" fn dlsym(library: *mut c_void, name: *const c_char) -> usize {
    static REAL: Real<usize> = Real::new("dlsym");
    const ALLOCATORS: [&str; 8] = [
        "malloc",
        "calloc",
        "realloc",
        "aligned_alloc",
        "memalign",
        "posix_memalign",
        "valloc",
        "pvalloc",
    ];
    if library != libc::RTLD_DEFAULT {
        // Inside the runtime, so that measuring the name is no access of the program's.
        current::note(|_| {
            // SAFETY: the caller passes a string.
            let name = unsafe { CStr::from_ptr(name) }.to_bytes();
            if ALLOCATORS.iter().any(|known| known.as_bytes() == name) {
                stop_watching();
            }
        });
    }
    REAL.get()
}

dispatch!("dlsym", dlsym);
