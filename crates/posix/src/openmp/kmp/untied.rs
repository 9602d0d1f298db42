//! Runs the parts of an untied task one after another, as if it were tied.
//!
//! Clang's code ends each part by putting the task back in the queue. If another thread finishes it
//! before that call has returned, the tool interface tells of its end on the wrong thread.

use alloc::vec::Vec;
use core::mem::transmute;

use deadheat_runtime::Mutex;

use super::Task;
use crate::current;
use crate::intercept::Invocation;
use crate::openmp::own::own;

type Entry = unsafe extern "C" fn(i32, *mut Task) -> i32;

static ENTRIES: Mutex<Vec<usize>> = Mutex::new(Vec::new());

pub(super) fn take_over(task: &mut Task) {
    current::note(|_| {
        let mut entries = ENTRIES.lock();
        let known = entries.iter().position(|&entry| entry == task.entry);
        task.spare = known.unwrap_or(entries.len()) as u32;
        entries.extend(known.is_none().then_some(task.entry));
        task.entry = run_parts as *const () as usize;
    });
}

/// The program's own entry for the task. Call it inside the runtime.
pub(super) fn entry_of(task: &Task) -> usize {
    match task.entry == run_parts as *const () as usize {
        true => ENTRIES.lock()[task.spare as usize],
        false => task.entry,
    }
}

unsafe extern "C" fn run_parts(thread: i32, task: *mut Task) -> i32 {
    let untied = &own().untied_task;
    // SAFETY: `take_over` has changed this task, whose entry takes these arguments.
    unsafe {
        let inside = current::enter();
        let entry = transmute::<usize, Entry>(entry_of(&*task));
        drop(inside);
        let outer = untied.take();
        while untied.replace(task.addr()) == 0 {
            entry(thread, task);
        }
        untied.set(outer);
    }
    0
}

pub(super) unsafe fn enqueue(it: Invocation) -> usize {
    let untied = &own().untied_task;
    if untied.get() == it.arguments[2] {
        // This asks `run_parts` for the next part.
        untied.set(0);
        return 0;
    }
    // SAFETY: it is the program's call, with the thread's number and a task.
    unsafe {
        let task = it.arguments[2] as *mut Task;
        // With `if(0)`, the program itself has called the first part.
        if (*task).entry == run_parts as *const () as usize && (*task).part != 0 {
            return run_parts(it.arguments[1] as i32, task) as usize;
        }
        it.proceed()
    }
}
