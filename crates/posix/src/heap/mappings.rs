//! `mmap` and its kin.

use core::ffi::{c_int, c_void};
use core::ops::Range;

use libc::{MAP_FAILED, off_t};

use crate::intercept::{Call, intercept};
use crate::kernel::{ADDRESS_LIMIT, PAGE};

type Pages = *mut c_void;

pub fn whole_pages(length: usize) -> usize {
    length.checked_next_multiple_of(PAGE).unwrap_or(0)
}

/// `None` for a range that the kernel refuses.
fn pages(start: Pages, length: usize) -> Option<Range<usize>> {
    let start = start as usize;
    let end = start.checked_add(whole_pages(length))?;
    (start.is_multiple_of(PAGE) && start < end && end <= ADDRESS_LIMIT).then_some(start..end)
}

pub fn mapped(call: Call, start: Pages, length: usize) -> Pages {
    if let Some((range, mut event)) = pages(start, length).zip(call.enter()) {
        event.forget(range);
    }
    start
}

/// Comes before the real call, after which another thread may be given the same pages.
pub fn unmapping(call: Call, start: Pages, length: usize) {
    if let Some((range, mut event)) = pages(start, length).zip(call.enter()) {
        event.unmap(call.site, range);
    }
}

macro_rules! maps {
    ($($name:ident)+) => {$(intercept! {
        |call, real|
        fn $name(
            wanted: Pages, length: usize, access: c_int, flags: c_int, file: c_int, offset: off_t,
        ) -> Pages {
            mapped(call, real(wanted, length, access, flags, file, offset), length)
        }
    })+};
}

maps!(mmap mmap64);

intercept! {
    |call, real|

    fn munmap(start: Pages, length: usize) -> c_int {
        unmapping(call, start, length);
        real(start, length)
    }

    fn mremap(old: Pages, old_length: usize, length: usize, flags: c_int, wanted: Pages) -> Pages {
        // Pages that cannot move stay in use meanwhile, and keep their history.
        let may_move = flags & libc::MREMAP_MAYMOVE != 0
            && (length > old_length || flags != libc::MREMAP_MAYMOVE);
        let kept = if may_move { 0 } else { whole_pages(old_length.min(length)) };
        let tail = |start: Pages| start.wrapping_byte_add(kept);
        unmapping(call, tail(old), old_length.saturating_sub(kept));
        let new = real(old, old_length, length, flags, wanted);
        if new != MAP_FAILED {
            mapped(call, tail(new), length.saturating_sub(kept));
        }
        new
    }

    fn sbrk(change: isize) -> Pages {
        let start = real(change);
        if start != MAP_FAILED && change > 0 {
            call.note(|event| event.forget(start as usize..start as usize + change as usize));
        }
        start
    }

    fn shmat(segment: c_int, wanted: Pages, flags: c_int) -> Pages {
        let start = real(segment, wanted, flags);
        let mut status = core::mem::zeroed::<libc::shmid_ds>();
        if start != MAP_FAILED && libc::shmctl(segment, libc::IPC_STAT, &mut status) == 0 {
            mapped(call, start, status.shm_segsz);
        }
        start
    }
}
