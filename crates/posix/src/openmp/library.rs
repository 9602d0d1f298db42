//! The OpenMP libraries that the process has.

use core::sync::atomic::{AtomicUsize, Ordering::Acquire, Ordering::Relaxed, Ordering::Release};

use crate::loader::{Loaded, Object};
use crate::{environment, fatal};

/// Each Python package may bring a copy of its own.
const MOST: usize = 16;

/// The start and length of each. They are never unloaded.
static EXTENTS: [[AtomicUsize; 2]; MOST] = [const { [const { AtomicUsize::new(0) }; 2] }; MOST];
static COUNT: AtomicUsize = AtomicUsize::new(0);

pub fn is_any_loaded() -> bool {
    COUNT.load(Acquire) != 0
}

pub fn contains(address: usize) -> bool {
    (EXTENTS[..COUNT.load(Acquire)].iter())
        .any(|[start, length]| address.wrapping_sub(start.load(Relaxed)) < length.load(Relaxed))
}

/// LLVM's and Intel's have GCC's entry points too.
pub(super) fn is_llvms(library: &Object) -> bool {
    library.function(b"__kmpc_fork_call").is_some()
}

/// True if the new object is an OpenMP library. Only one thread calls this at a time.
pub fn take_on(loaded: &Loaded) -> bool {
    let object = &loaded.object;
    if object.path().is_empty() || object.function(b"GOMP_parallel").is_none() {
        return false;
    }
    let tool = environment::variable("OMP_TOOL");
    if is_llvms(object) && tool.is_some_and(|it| it.trim().eq_ignore_ascii_case("disabled")) {
        fatal::refuse("OMP_TOOL=disabled hides OpenMP's synchronisation from Deadheat; unset it");
    }
    let count = COUNT.load(Relaxed);
    let Some([start, length]) = EXTENTS.get(count) else {
        fatal::refuse(format_args!("the program has over {MOST} OpenMP libraries"));
    };
    start.store(loaded.extent.start, Relaxed);
    length.store(loaded.extent.len(), Relaxed);
    COUNT.store(count + 1, Release);
    true
}
