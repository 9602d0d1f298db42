//! `task`, `taskloop`, `target` on the host, and the waits for them.

use alloc::{sync::Arc, vec, vec::Vec};
use core::mem::transmute;
use core::slice;

use super::block::wrap;
use super::depend::dependences;
use super::{Body, Query, encounter, stack_pointer};
use crate::current;
use crate::intercept::{Hook, Invocation};
use crate::openmp::model::{Request, Spawn};
use crate::openmp::origin::Construct;
use crate::openmp::running;
use crate::openmp::task;
use crate::schedule;

const FINAL: usize = 1 << 1;
const DEPEND: usize = 1 << 3;
const IF: usize = 1 << 10;
const NOGROUP: usize = 1 << 11;
const DETACH: usize = 1 << 13;
const TARGET_NOWAIT: usize = 1;
/// A target region's argument that is passed as it is.
const MAP_INTEGER: u16 = 13;

pub(super) static HOOKS: [Hook; 8] = [
    Hook::new(&["GOMP_task"], create),
    Hook::new(&["GOMP_taskloop", "GOMP_taskloop_ull"], create_loop),
    Hook::new(&["GOMP_target_ext"], target),
    Hook::new(&["GOMP_taskwait"], wait),
    Hook::new(&["GOMP_taskwait_depend"], wait_for_some),
    Hook::new(&["GOMP_taskgroup_start"], begin_group),
    Hook::new(&["GOMP_taskgroup_end"], end_group),
    Hook::new(&["omp_fulfill_event", "omp_fulfill_event_"], fulfil),
];

fn task_request(it: &Invocation, may_defer: bool, flags: usize) -> Request {
    Request {
        encounter: encounter(it, Construct::Task, it.arguments[0]),
        is_undeferred: !may_defer,
        is_final: flags & FINAL != 0,
    }
}

/// # Safety
/// As for [`dependences`].
unsafe fn spawn(it: &Invocation, request: Request, depend: usize) -> Option<Arc<Spawn>> {
    schedule::point(it.call);
    running::with(|thread, parent| {
        let mut spawn = Spawn::new(thread, parent, request);
        if depend != 0 {
            // SAFETY: the caller's contract.
            spawn.depend(parent, unsafe { dependences(depend) });
        }
        Arc::new(spawn)
    })
}

unsafe fn create(it: Invocation) -> usize {
    const STACKED: usize = 4;
    // SAFETY: the hook's contract.
    unsafe {
        let (may_defer, flags) = (it.arguments[5] as u8 != 0, it.stacked(0));
        let depend = if flags & DEPEND != 0 {
            it.stacked(1)
        } else {
            0
        };
        match spawn(&it, task_request(&it, may_defer, flags), depend) {
            Some(spawn) => wrap(
                it,
                Arc::into_raw(spawn),
                usize::from(flags & DETACH != 0),
                true,
                STACKED,
            ),
            None => _ = it.proceed_with(STACKED),
        }
    }
    0
}

unsafe fn create_loop(it: Invocation) -> usize {
    const STACKED: usize = 5;
    let flags = it.arguments[5];
    let has_group = flags & NOGROUP == 0;
    if has_group {
        task::begin_group();
    }
    // SAFETY: the hook's contract. The spawn outlives the tasks: the call or a barrier waits for them.
    unsafe {
        let Some(spawn) = spawn(&it, task_request(&it, flags & IF != 0, flags), 0) else {
            return it.proceed_with(STACKED);
        };
        wrap(it, Arc::as_ptr(&spawn), 2, false, STACKED);
        current::note(|_| if has_group { drop(spawn) } else { spawn.keep() });
    }
    if has_group {
        task::end_group();
    }
    0
}

/// Two more arguments stand before the region's own.
unsafe extern "C" fn run_target(arguments: usize) {
    // SAFETY: `target` put them there.
    unsafe {
        let [spawn, body] = (arguments as *const [usize; 2]).read();
        let stack_base = stack_pointer();
        current::note(|thread| Arc::from_raw(spawn as *const Spawn).begin(thread, 0, stack_base));
        transmute::<usize, Body>(body)(arguments + size_of::<[usize; 2]>());
    }
    current::note(task::end);
}

unsafe fn target(mut it: Invocation) -> usize {
    const STACKED: usize = 3;
    let [_, body, count, addresses, sizes, kinds] = it.arguments;
    fn after<T: Copy>(first: [T; 2], rest: usize, count: usize) -> Vec<T> {
        let mut all = vec![first[0], first[1]];
        if count != 0 {
            // SAFETY: the library's three arrays have that many elements.
            all.extend(unsafe { slice::from_raw_parts(rest as *const T, count) });
        }
        all
    }
    // SAFETY: the hook's contract.
    unsafe {
        // A device finds its code by the address of the body.
        let is_on_host = Query::new(&it, "omp_get_num_devices").ask() == 0;
        let request = Request {
            encounter: encounter(&it, Construct::Target, body),
            is_undeferred: it.stacked(0) & TARGET_NOWAIT == 0,
            is_final: false,
        };
        let spawn = is_on_host.then(|| spawn(&it, request, it.stacked(1)));
        let lists = spawn
            .flatten()
            .zip(current::enter())
            .map(|(spawn, _inside)| {
                let own = [Arc::into_raw(spawn).expose_provenance(), body];
                let words = [after(own, addresses, count), after([0; 2], sizes, count)];
                (words, after([MAP_INTEGER; 2], kinds, count))
            });
        let Some(([mut addresses, sizes], kinds)) = lists else {
            return it.proceed_with(STACKED);
        };
        it.arguments[1..].copy_from_slice(&[
            run_target as *const () as usize,
            count + 2,
            addresses.as_mut_ptr().expose_provenance(),
            sizes.as_ptr().expose_provenance(),
            kinds.as_ptr().expose_provenance(),
        ]);
        // The region reads its arguments from there, and the memory has had other uses.
        let words = addresses.as_ptr_range();
        current::note(|thread| thread.forget_data(words.start.addr()..words.end.addr()));
        it.proceed_with(STACKED);
        current::note(|_| drop((addresses, sizes, kinds)));
    }
    0
}

unsafe fn wait(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    unsafe { super::waiting(&it) };
    running::with(task::wait_for_children);
    0
}

unsafe fn wait_for_some(it: Invocation) -> usize {
    // SAFETY: it is the program's call, with a list of dependences.
    unsafe {
        let request = Request {
            encounter: encounter(&it, Construct::Task, 0),
            is_undeferred: true,
            is_final: false,
        };
        let spawn = spawn(&it, request, it.arguments[0]);
        super::waiting(&it);
        current::note(|thread| spawn.into_iter().for_each(|spawn| spawn.pass(thread)));
    }
    0
}

unsafe fn begin_group(it: Invocation) -> usize {
    task::begin_group();
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}

unsafe fn end_group(it: Invocation) -> usize {
    // SAFETY: it is the program's call.
    unsafe { super::waiting(&it) };
    task::end_group();
    0
}

unsafe fn fulfil(it: Invocation) -> usize {
    task::fulfil();
    // SAFETY: it is the program's call.
    unsafe { it.proceed() }
}
