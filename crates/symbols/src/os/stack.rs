//! A stack of our own, since the program's may be a few kilobytes.

#![allow(unsafe_code)]

use core::ptr;

use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

use crate::arch::{self, PAGE};

/// Debug info and mangled names are read by recursion. The smaller size is for when address space is short.
const SIZES: [usize; 2] = [64 << 20, 1 << 20];

/// Runs `work` on a fresh stack, or on this one if there is no memory for another.
pub fn on_large_stack<R>(work: impl FnOnce() -> R) -> R {
    let (mut work, mut result) = (Some(work), None);
    let mut call: &mut dyn FnMut() = &mut || result = work.take().map(|work| work());
    match SIZES.into_iter().find_map(map_stack) {
        // SAFETY: the mapping is ours alone, and nothing points into it once the call is back.
        Some((start, size)) => unsafe {
            let _ = mm::mprotect(start.cast(), PAGE, MprotectFlags::empty());
            arch::call_on_stack(&mut call, enter, start.add(size));
            let _ = mm::munmap(start.cast(), size);
        },
        None => call(),
    }
    result.expect("the work ran once")
}

extern "C" fn enter(call: &mut &mut dyn FnMut()) {
    call();
}

fn map_stack(size: usize) -> Option<(*mut u8, usize)> {
    let flags = MapFlags::PRIVATE | MapFlags::NORESERVE | MapFlags::STACK;
    // SAFETY: the kernel picks an unused address.
    let start = unsafe {
        mm::mmap_anonymous(
            ptr::null_mut(),
            size,
            ProtFlags::READ | ProtFlags::WRITE,
            flags,
        )
    };
    Some((start.ok()?.cast(), size))
}

#[cfg(test)]
mod tests {
    use core::hint::black_box;

    #[inline(never)]
    fn needs_eight_megabytes() -> usize {
        black_box(&mut [0u8; 8 << 20]).len()
    }

    #[test]
    fn runs_what_a_thread_could_not() {
        assert_eq!(super::on_large_stack(needs_eight_megabytes), 8 << 20);
    }
}
