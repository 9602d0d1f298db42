//! `parallel` and `teams`.

use alloc::sync::Arc;
use core::mem::transmute;

use super::{Body, Query, encounter, stack_pointer};
use crate::intercept::{Hook, Invocation};
use crate::openmp::model::Team;
use crate::openmp::origin::Construct;
use crate::openmp::running;
use crate::openmp::team::{self, Start};
use crate::openmp::variety::FEWEST_TEAMS;
use crate::schedule;

pub(super) static HOOKS: [Hook; 5] = [
    Hook::new(&["GOMP_parallel", "GOMP_parallel_sections"], parallel::<0>),
    Hook::new(&["GOMP_parallel_reductions"], parallel_reductions),
    Hook::new(
        &[
            "GOMP_parallel_loop_static",
            "GOMP_parallel_loop_dynamic",
            "GOMP_parallel_loop_guided",
            "GOMP_parallel_loop_runtime",
            "GOMP_parallel_loop_nonmonotonic_dynamic",
            "GOMP_parallel_loop_nonmonotonic_guided",
            "GOMP_parallel_loop_nonmonotonic_runtime",
            "GOMP_parallel_loop_maybe_nonmonotonic_runtime",
        ],
        parallel::<2>,
    ),
    Hook::new(&["GOMP_teams_reg"], teams),
    Hook::new(&["GOMP_teams4"], next_team),
];

/// Takes the place of a region's variables.
#[repr(C)]
struct Launch {
    /// The library looks for task reductions here.
    first_word: usize,
    body: Body,
    data: usize,
    team: Arc<Team>,
    size: Query,
    index: Query,
    is_serial: bool,
}

unsafe extern "C" fn run_member(launch: usize) {
    // SAFETY: `launch` is on the stack of the thread that waits for the team.
    let launch = unsafe { &*(launch as *const Launch) };
    launch.team.begin_member(&Start {
        size: launch.size.ask(),
        index: launch.index.ask(),
        stack_base: stack_pointer(),
        is_serial: launch.is_serial,
    });
    // SAFETY: it is the call that the program asked for.
    unsafe { (launch.body)(launch.data) };
    team::end_member();
    schedule::idle();
}

/// # Safety
/// The call's first arguments are a body and its data, and `stacked` are on the stack.
unsafe fn launch(
    mut it: Invocation,
    construct: Construct,
    first_word: usize,
    stacked: usize,
) -> usize {
    let is_serial = construct == Construct::Teams;
    let [size, index] = match is_serial {
        true => ["omp_get_num_teams", "omp_get_team_num"],
        false => ["omp_get_num_threads", "omp_get_thread_num"],
    };
    // SAFETY: the caller's contract.
    unsafe {
        let Some(team) = Team::new(encounter(&it, construct, it.arguments[0])) else {
            return it.proceed_with(stacked);
        };
        let launch = Launch {
            first_word,
            body: transmute::<usize, Body>(it.arguments[0]),
            data: it.arguments[1],
            team,
            size: Query::new(&it, size),
            index: Query::new(&it, index),
            is_serial,
        };
        it.arguments[0] = run_member as *const () as usize;
        it.arguments[1] = (&raw const launch).addr();
        let result = it.proceed_with(stacked);
        launch.team.join();
        result
    }
}

unsafe fn parallel<const STACKED: usize>(it: Invocation) -> usize {
    // SAFETY: the hook's contract.
    unsafe { launch(it, Construct::Parallel, 0, STACKED) }
}

unsafe fn parallel_reductions(it: Invocation) -> usize {
    // SAFETY: these variables start with a pointer.
    unsafe {
        launch(
            it,
            Construct::Parallel,
            *(it.arguments[1] as *const usize),
            0,
        )
    }
}

unsafe fn teams(it: Invocation) -> usize {
    // SAFETY: the hook's contract.
    unsafe { launch(it, Construct::Teams, 0, 0) }
}

/// In a target region, the program runs the body of `teams` for as long as this says.
unsafe fn next_team(mut it: Invocation) -> usize {
    let [least, _, _, is_first, ..] = it.arguments;
    let league = if is_first as u8 != 0 {
        // Left to itself, the library starts one team here, whatever OMP_NUM_TEAMS says.
        if least as u32 == 0 {
            it.arguments[0] = match Query::new(&it, "omp_get_max_teams").ask() {
                0 => FEWEST_TEAMS,
                teams => teams,
            };
        }
        Team::new(encounter(&it, Construct::Teams, 0))
    } else {
        let league = running::with(|_, running| running.team.clone()).flatten();
        team::end_member();
        league
    };
    // SAFETY: it is the program's call.
    let goes_on = unsafe { it.proceed() };
    match league {
        Some(league) if goes_on as u8 != 0 => {
            league.begin_member(&Start {
                size: Query::new(&it, "omp_get_num_teams").ask(),
                index: Query::new(&it, "omp_get_team_num").ask(),
                // Each team's variables are in the same frame as the last one's.
                stack_base: running::with(|_, target| target.stack_base).unwrap_or(0),
                is_serial: true,
            });
        }
        Some(league) => league.join(),
        None => {}
    }
    goes_on
}
