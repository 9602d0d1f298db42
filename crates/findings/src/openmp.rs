//! Gives the functions that compilers make of OpenMP's constructs the names of those constructs.

use crate::stack::{Frame, Stack};

/// What clang and GCC have in the names of such functions.
const OUTLINED: [&str; 4] = [
    "omp_outlined",
    ".omp_task_entry.",
    "__omp_offloading_",
    "._omp_fn.",
];

impl Frame {
    fn is_outlined(&self) -> bool {
        let mut names = self.function.iter().chain(&self.symbol);
        names.any(|name| OUTLINED.iter().any(|part| name.contains(part)))
    }
}

impl Stack {
    /// The frames so far are those of the body of `construct`. Its wrappers are dropped.
    pub fn end_construct(&mut self, construct: &str) {
        let outer = self.frames.iter().rev();
        let outlined = outer.take_while(|frame| frame.is_outlined()).count();
        let Some(body) = (outlined > 0).then(|| self.frames.len() - outlined) else {
            return;
        };
        self.frames.truncate(body + 1);
        let body = &mut self.frames[body];
        (body.function, body.inlined) = (Some(construct.into()), false);
    }
}
