//! What a process knows of its own addresses.

use alloc::string::String;

use deadheat_findings::{
    Access, Descriptor, Frame, HeapBlock, Memory, SourceLine, Stack, ThreadId, Variable,
};
use deadheat_runtime as runtime;

/// Turns addresses into names.
pub trait Names {
    fn stack(&mut self, stack: &runtime::Stack) -> Stack;

    /// What the system calls the thread.
    fn system_id(&mut self, _thread: ThreadId) -> Option<u32> {
        None
    }

    /// Whether the build has exempted the code of `frame`, although it has checks.
    fn is_exempt(&mut self, _frame: &Frame) -> bool {
        false
    }

    fn source_line(&mut self, _frame: &Frame) -> Option<SourceLine> {
        None
    }

    /// The descriptor that `address` stands for. Its opening is on record as an allocation there,
    /// if the second result is true.
    fn descriptor(&mut self, _address: usize) -> Option<(Descriptor, bool)> {
        None
    }

    /// `None` unless `address` is in static data.
    fn static_data(&mut self, _address: usize) -> Option<Memory> {
        None
    }

    /// The type and field at `address`, as far as the code of the accesses shows them.
    fn heap_member(
        &mut self,
        _block: &HeapBlock,
        _address: usize,
        _accesses: &[Access],
    ) -> Option<String> {
        None
    }

    /// The variable at `address`, which is in some thread's thread-local storage.
    fn thread_local(&mut self, _address: usize) -> Option<Variable> {
        None
    }
}
