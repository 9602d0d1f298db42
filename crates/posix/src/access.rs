//! Accesses that checked code announces with an ordinary call: ranges and virtual table pointers.
#![allow(unsafe_code)]

use deadheat_model::AccessKind;
use deadheat_runtime::{Site, Thread, ThreadHandle};

use crate::arch::{self, with_return_address};

#[inline(always)]
fn note(access: impl FnOnce(&mut Thread)) {
    if let Some(mut thread) = arch::current().and_then(ThreadHandle::enter) {
        access(&mut thread);
    }
}

const fn kind(writes: bool) -> AccessKind {
    if writes {
        AccessKind::Write
    } else {
        AccessKind::Read
    }
}

extern "C" fn range<const WRITES: bool>(address: usize, length: usize, site: usize) {
    note(|thread| thread.access(Site::new(site), address, length, kind(WRITES)));
}

extern "C" fn strided<const WRITES: bool>(
    first: usize,
    size: usize,
    stride: isize,
    count: usize,
    site: usize,
) {
    note(|thread| thread.strided_access(Site::new(site), first, size, stride, count, kind(WRITES)));
}

extern "C" fn sized<const WRITES: bool, const SIZE: u8>(address: usize, site: usize) {
    note(|thread| thread.sized_access(Site::new(site), address, SIZE, kind(WRITES)));
}

/// Storing the value that is there already is no race: a destructor does that before its body
/// waits for the object's other users.
unsafe extern "C" fn update_vptr(slot: *const usize, new: usize, site: usize) {
    // SAFETY: the caller is about to store there.
    if unsafe { slot.read_volatile() } != new {
        note(|thread| {
            thread.sized_access(Site::new(site), slot as usize, 8, AccessKind::VptrWrite)
        });
    }
}

with_return_address!("rdx", range::<false>: "__deadheat_read_range" "__tsan_read_range");
with_return_address!("rdx", range::<true>: "__deadheat_write_range" "__tsan_write_range");
with_return_address!("r8", strided::<false>: "__deadheat_read_strided");
with_return_address!("r8", strided::<true>: "__deadheat_write_strided");
with_return_address!("rdx", update_vptr: "__tsan_vptr_update");

/// The forms whose last argument is the site.
macro_rules! with_given_site {
    ($($name:ident($($argument:ident),+) = $target:expr;)+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: usize),+) {
            $target($($argument),+);
        }
    )+};
}

with_given_site! {
    __tsan_read_range_pc(address, length, site) = range::<false>;
    __tsan_write_range_pc(address, length, site) = range::<true>;
    __tsan_read1_pc(address, site) = sized::<false, 1>;
    __tsan_read2_pc(address, site) = sized::<false, 2>;
    __tsan_read4_pc(address, site) = sized::<false, 4>;
    __tsan_read8_pc(address, site) = sized::<false, 8>;
    __tsan_read16_pc(address, site) = sized::<false, 16>;
    __tsan_write1_pc(address, site) = sized::<true, 1>;
    __tsan_write2_pc(address, site) = sized::<true, 2>;
    __tsan_write4_pc(address, site) = sized::<true, 4>;
    __tsan_write8_pc(address, site) = sized::<true, 8>;
    __tsan_write16_pc(address, site) = sized::<true, 16>;
}
