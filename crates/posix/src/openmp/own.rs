//! What each thread keeps for OpenMP.

use alloc::boxed::Box;
use core::cell::Cell;

use super::model::Running;
use crate::current::local;

/// Starts as zeros.
pub struct Own {
    /// The innermost task.
    pub running: Cell<Option<Box<Running>>>,
    /// The rest is for libomp. The sizes of the task that was allocated last, and of its shared list.
    pub task_sizes: Cell<[usize; 2]>,
    /// The untied task whose part is running, until it asks for the next.
    pub untied_task: Cell<usize>,
    /// The site of the loop that may deal out chunks.
    pub open_loop: Cell<usize>,
    pub ends_team_reduction: Cell<bool>,
}

#[inline]
pub fn own() -> &'static Own {
    let words: &[Cell<usize>; size_of::<Own>() / size_of::<usize>()] = &local().openmp;
    // SAFETY: the words are kept for this, and zeros are a valid value.
    unsafe { &*words.as_ptr().cast() }
}
