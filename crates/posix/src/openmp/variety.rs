//! The defaults that OpenMP leaves open: those that show the most races, or those that a `seed` picks.

use core::ffi::c_int;
use core::mem::transmute;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::thread::sched_getaffinity;

use super::library;
use crate::loader::Object;
use crate::{environment, options};

/// 0 keeps the user's setting. The lengths have no common factor, so seeds in a row try every mixture.
/// Many threads part the neighbouring iterations of a static loop.
const THREADS: [c_int; 11] = [0, 0, 2, 8, 3, 64, 5, 0, 256, 16, 7];
const TEAMS: [c_int; 3] = [0, 1, 4];
/// Each is an `omp_sched_t` and a chunk size.
const SCHEDULES: [[c_int; 2]; 4] = [[2, 1], [0, 0], [1, 1], [3, 1]];

/// Where neither the program nor its user asks for a number. One team could race with no other.
pub const FEWEST_TEAMS: usize = 2;

/// Call as libomp starts. On the host it would run one team.
pub fn ask_for_teams(library: &Object) {
    let routines = [
        "omp_get_max_teams",
        "omp_set_num_teams",
        "omp_get_teams_thread_limit",
        "omp_set_teams_thread_limit",
        "kmp_set_defaults",
    ];
    let [
        Some(teams),
        Some(set_teams),
        Some(limit),
        Some(set_limit),
        Some(set_defaults),
    ] = routines.map(|name| library.find(name))
    else {
        return;
    };
    // SAFETY: each routine has the type that it is called by.
    unsafe {
        let get = |routine| transmute::<usize, extern "C" fn() -> c_int>(routine)();
        let set = |routine, value| transmute::<usize, extern "C" fn(usize)>(routine)(value);
        if get(teams) != 0 {
            return;
        }
        set(set_teams, FEWEST_TEAMS);
        // The teams share out the processors, and each needs two threads for races of its own.
        let is_small = sched_getaffinity(None).is_ok_and(|processors| processors.count() < 4);
        if is_small && get(limit) == 0 && environment::variable("KMP_TEAMS_THREAD_LIMIT").is_none()
        {
            set(
                set_defaults,
                c"KMP_TEAMS_THREAD_LIMIT=4".as_ptr().expose_provenance(),
            );
            set(set_limit, 2);
        }
    }
}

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
