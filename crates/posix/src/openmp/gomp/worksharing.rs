//! Loops, `sections`, `single` and barriers.

use super::waiting;
use crate::intercept::{Hook, Invocation, Route};
use crate::openmp::team;
use crate::openmp::work::{self, Doacross, Piece};

/// No function that starts a loop has more arguments on the stack.
const STACKED: usize = 4;

static HOOKS: [Hook; 8] = [
    Hook::new(
        &[
            "GOMP_barrier",
            "GOMP_barrier_cancel",
            "GOMP_loop_end",
            "GOMP_loop_end_cancel",
            "GOMP_sections_end",
            "GOMP_sections_end_cancel",
            "GOMP_single_copy_end",
        ],
        barrier,
    ),
    Hook::new(&["GOMP_workshare_task_reduction_unregister"], end_reduction),
    Hook::new(&["GOMP_loop_end_nowait", "GOMP_sections_end_nowait"], leave),
    Hook::new(
        &[
            "GOMP_sections_start",
            "GOMP_sections2_start",
            "GOMP_sections_next",
        ],
        section,
    ),
    Hook::new(&["GOMP_single_start"], single),
    Hook::new(&["GOMP_single_copy_start"], single_with_copy),
    Hook::new(&["GOMP_doacross_post", "GOMP_doacross_ull_post"], post),
    Hook::new(&["GOMP_doacross_wait", "GOMP_doacross_ull_wait"], sink),
];

/// There are some seventy functions for loops, whose names say all that we need.
static LOOPS: [Hook; 4] = [
    Hook::new(&["start"], start::<false>),
    Hook::new(&["doacross"], start::<true>),
    Hook::new(&["static doacross"], start_static_doacross),
    Hook::new(&["next"], chunk),
];

pub(super) fn route(name: &str) -> Option<Route> {
    Hook::find(&HOOKS, name).or_else(|| {
        let rest = name.strip_prefix("GOMP_loop_")?;
        let kind = match (rest.contains("static"), rest.contains("doacross")) {
            (true, true) => "static doacross",
            (true, false) => return None,
            (false, true) => "doacross",
            (false, false) => rest.rsplit('_').next()?,
        };
        Hook::find(&LOOPS, kind)
    })
}

unsafe fn barrier(it: Invocation) -> usize {
    team::arrive();
    // SAFETY: it is the program's call.
    let result = unsafe { waiting(&it) };
    team::depart();
    result
}

/// It has a barrier, unless the construct was cancelled.
unsafe fn end_reduction(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    unsafe {
        match it.arguments[0] as u8 {
            0 => barrier(it),
            _ => it.proceed(),
        }
    }
}

unsafe fn leave(it: Invocation) -> usize {
    work::left();
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

fn note(it: &Invocation, piece: Piece, is_dealt: bool) {
    match is_dealt {
        true => work::dealt(piece, it.call.site.address),
        false => work::exhausted(),
    }
}

unsafe fn start<const IS_DOACROSS: bool>(it: Invocation) -> usize {
    work::left();
    if IS_DOACROSS {
        work::set_depth(it.arguments[0] as u32 as usize);
    }
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed_with(STACKED) };
    note(&it, Piece::Chunk, result as u8 != 0);
    result
}

unsafe fn start_static_doacross(it: Invocation) -> usize {
    work::set_depth(it.arguments[0] as u32 as usize);
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

unsafe fn chunk(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed() };
    note(&it, Piece::Chunk, result as u8 != 0);
    result
}

unsafe fn section(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed() };
    note(&it, Piece::Section, result as u32 != 0);
    result
}

unsafe fn single(it: Invocation) -> usize {
    work::before_single(it.call.site.address);
    // SAFETY: it is the program's call.
    let result = unsafe { it.proceed() };
    // The body is no turn, since nothing tells where it ends.
    work::exhausted();
    result
}

/// All but the thread that is to run the body wait here, for what that one copies out.
unsafe fn single_with_copy(it: Invocation) -> usize {
    team::arrive();
    // SAFETY: it is the program's call.
    let result = unsafe { waiting(&it) };
    match result {
        0 => team::withdraw(),
        _ => team::depart(),
    }
    result
}

unsafe fn post(it: Invocation) -> usize {
    let indices = it.arguments[0] as *const usize;
    // SAFETY: it is the program's call, with an index for each loop.
    unsafe {
        work::doacross(Doacross::Source, None, |at| indices.add(at).read());
        it.proceed()
    }
}

unsafe fn sink(it: Invocation) -> usize {
    let in_registers = it.arguments.len();
    // SAFETY: it is the program's call, with an index for each loop.
    unsafe {
        it.proceed_with(work::depth().saturating_sub(in_registers));
        let index = |at: usize| {
            it.arguments
                .get(at)
                .copied()
                .unwrap_or_else(|| it.stacked(at - in_registers))
        };
        work::doacross(Doacross::Sink, None, index);
    }
    0
}
