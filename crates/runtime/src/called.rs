//! A call or an access that a report may have to show later.

use crate::race::ThreadId;
use crate::stamp::ContextId;

/// A thread and its stack, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Called {
    pub thread: ThreadId,
    pub(crate) context: ContextId,
}

impl Called {
    /// A small number for its site, stack and locks.
    pub fn context_number(self) -> u32 {
        self.context.0
    }
}
