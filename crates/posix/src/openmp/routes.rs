//! The calls into and out of an OpenMP library that we divert.

use core::mem::transmute;

use super::library::{self, contains, is_llvms};
use super::{gomp, identity, kmp, locks};
use crate::intercept::{Hook, Route, unchecked};
use crate::loader::{self, Import, Loaded, Object};

/// What a library does to its own data, under locks of its own.
const UNSEEN: [&str; 14] = [
    "__strncpy",
    "memc",
    "memmove",
    "memset",
    "pthread_cond",
    "pthread_mutex",
    "pthread_once",
    "qsort",
    "sched_yield",
    "sem_",
    "snprintf",
    "sprintf",
    "str",
    "syscall",
];

static ALLOCATION: [Hook; 1] = [Hook::new(
    &[
        "malloc",
        "calloc",
        "realloc",
        "free",
        "memalign",
        "aligned_alloc",
        "posix_memalign",
    ],
    unchecked,
)];

/// Where calls through `import` must go, if OpenMP has a say in it.
pub fn route(importer: &Loaded, import: &Import) -> Option<Route> {
    if !library::is_any_loaded() || !import.slot.is_multiple_of(size_of::<usize>()) {
        return None;
    }
    let name = str::from_utf8(import.name()).ok()?;
    if contains(importer.extent.start) {
        return route_out(name);
    }
    if let Some(route) = Hook::find(&identity::OF_LIBC, name) {
        let original = loader::find_next(name).filter(|_| importer.object.is_checked())?;
        return Some(route.to(original));
    }
    let prefixes = ["GOMP_", "omp_", "__kmpc_", "kmp_"];
    prefixes.iter().find(|&it| name.starts_with(it))?;
    // SAFETY: the slot is an aligned word of the importer's.
    let value = unsafe { (import.slot as *const usize).read_volatile() };
    let library = match import.is_lazy && importer.extent.contains(&value) {
        true => Object::all().find(|it| it.function(import.name()).is_some())?,
        false => Object::containing(value)?,
    };
    let original = library.function(import.name())?.start;
    let own = match is_llvms(library) {
        true => Hook::find(&kmp::HOOKS, name),
        false => gomp::route(name),
    };
    let route = own.or_else(|| Hook::find(&locks::HOOKS, name));
    let route = route.or_else(|| Hook::find(&identity::OF_OPENMP, name))?;
    contains(original).then_some(route.to(original))
}

fn route_out(name: &str) -> Option<Route> {
    if let Some(route) = Hook::find(&ALLOCATION, name) {
        let original = Object::all().find_map(|object| object.find(name))?;
        return Some(route.to(original));
    }
    UNSEEN.iter().find(|&it| name.starts_with(it))?;
    // SAFETY: a raw route only jumps there.
    let real = unsafe { transmute::<usize, unsafe extern "C" fn()>(loader::find_next(name)?) };
    Some(Route::raw(real, 0))
}
