//! What a `seed` does to OpenMP: it picks the defaults that the environment would.

use core::ffi::c_int;
use core::mem::transmute;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::library;
use crate::loader::Object;
use crate::options;

/// 0 keeps the user's setting. The lengths have no common factor, so seeds in a row try every mixture.
/// Many threads part the neighbouring iterations of a static loop.
const THREADS: [c_int; 11] = [0, 0, 2, 8, 3, 64, 5, 0, 256, 16, 7];
const TEAMS: [c_int; 3] = [2, 0, 4];
/// Each is an `omp_sched_t` and a chunk size.
const SCHEDULES: [[c_int; 2]; 4] = [[2, 1], [0, 0], [1, 1], [3, 1]];

/// Call outside the runtime, from a constructor of the object that holds `address`. Those of the
/// libraries that it needs have run by then.
pub fn vary(address: usize) {
    static HAS_VARIED: AtomicBool = AtomicBool::new(false);
    let Some(seed) = options::get().seed.filter(|_| library::is_any_loaded()) else {
        return;
    };
    let uses_openmp = Object::containing(address).is_some_and(|object| {
        let mut imports = object.imports();
        imports.any(|it| ["GOMP_", "__kmpc_"].iter().any(|name| it.starts_with(name)))
    });
    if !uses_openmp || HAS_VARIED.swap(true, Relaxed) {
        return;
    }
    let pick = |length: usize| (seed % length as u64) as usize;
    for (routine, [value, more]) in [
        ("omp_set_num_threads", [THREADS[pick(THREADS.len())], 0]),
        ("omp_set_num_teams", [TEAMS[pick(TEAMS.len())], 0]),
        ("omp_set_schedule", SCHEDULES[pick(SCHEDULES.len())]),
    ] {
        if let Some(routine) = Object::all()
            .find_map(|it| it.find(routine))
            .filter(|_| value != 0)
        {
            // SAFETY: each takes one or two integers.
            unsafe { transmute::<usize, extern "C" fn(c_int, c_int)>(routine)(value, more) };
        }
    }
}
