//! What translated code calls, and which code is to have checks.

use core::sync::atomic::{Ordering::SeqCst, compiler_fence};

use deadheat_layout::translated::Host;
use deadheat_model::{AccessKind, MemoryOrder};
use deadheat_runtime::Site;

use crate::current::{self, local};
use crate::heap;
use crate::loader::Object;

unsafe extern "C" {
    fn __deadheat_read_sized();
    fn __deadheat_write_sized();
}

pub static HOST: Host = Host {
    sized: [__deadheat_read_sized, __deadheat_write_sized],
    range,
    release,
    acquire,
    wants_checks,
    unwind_table,
    is_self_contained,
};

/// How the names start of the libraries that the stand-ins speak for.
const MODELLED: [&str; 16] = [
    "ld-linux",
    "libanl.so",
    "libatomic.so",
    "libc++.so",
    "libc++abi.so",
    "libc.so",
    "libdl.so",
    "libgcc_s.so",
    "libm.so",
    "libmvec.so",
    "libnss_",
    "libpthread.so",
    "libresolv.so",
    "librt.so",
    "libstdc++.so",
    "libunwind.so",
];

/// Busy stand-ins that have no arguments on the stack, are no cancellation point, and call nothing back.
const SELF_CONTAINED: &str = "malloc calloc realloc free \
    memchr memcmp bcmp memcpy memmove memset strchr strcmp strlen strncmp \
    pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_spin_lock pthread_spin_unlock \
    pthread_rwlock_rdlock pthread_rwlock_wrlock pthread_rwlock_unlock \
    pthread_cond_signal pthread_cond_broadcast";
const OPERATORS: &str = "_Znwm _Znam _ZdlPv _ZdaPv _ZdlPvm _ZdaPvm";

extern "C" fn range(site: usize, address: usize, length: usize, writes: bool) {
    let kind = match writes {
        true => AccessKind::Write,
        false => AccessKind::Read,
    };
    current::note(|thread| thread.access(Site::new(site), address, length, kind));
}

/// As an update, since a reader that has the former value may be yet to take in its clock.
extern "C" fn release(site: usize, address: usize, size: usize) {
    let orders = [MemoryOrder::Release; 2];
    current::note(|thread| {
        thread.atomic_update(Site::new(site), address, size, orders, || ((), true))
    });
}

extern "C" fn acquire(site: usize, address: usize, size: usize) {
    const HALF: usize = size_of::<u32>();
    current::note(|thread| {
        if size == 0 {
            return thread.acquire(address);
        }
        // `shared_ptr` reads both of its counts at once.
        if size == 2 * HALF {
            thread.acquire(address + HALF);
        }
        thread.atomic_load(Site::new(site), address, size, MemoryOrder::Acquire, || ());
    });
}

/// For work under the translator's lock, whose `memcmp` must not enter the runtime: a thread that has
/// paused that may be waiting for the lock.
fn unnoticed<R>(work: impl FnOnce() -> R) -> R {
    let nested = local().allocating.replace(true);
    compiler_fence(SeqCst);
    let result = work();
    compiler_fence(SeqCst);
    local().allocating.set(nested);
    result
}

extern "C" fn wants_checks(address: usize) -> bool {
    unnoticed(|| {
        Object::with_code_at(address).is_none_or(|object| {
            let mut parts = object.path().rsplit(|&byte| byte == b'/');
            let (file, folder) = (parts.next().unwrap_or_default(), parts.next());
            let is_modelled = MODELLED
                .iter()
                .any(|name| file.starts_with(name.as_bytes()))
                || folder == Some(b"gconv")
                || !file.is_empty() && object.function(b"malloc").is_some();
            !(is_modelled || object.has_runtime() || object.is_checked())
        })
    })
}

extern "C" fn unwind_table(address: usize) -> usize {
    unnoticed(|| deadheat_symbols::unwind_table(address).unwrap_or(0))
}

extern "C" fn is_self_contained(address: usize) -> bool {
    unnoticed(|| {
        Object::all().find(|it| it.is_ours()).is_some_and(|ours| {
            let is_among = |names: &str| {
                names
                    .split(' ')
                    .any(|name| ours.find(name) == Some(address))
            };
            is_among(SELF_CONTAINED) || is_among(OPERATORS) && heap::operators_are_ours()
        })
    })
}
