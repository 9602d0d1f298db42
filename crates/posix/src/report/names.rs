//! Names for addresses, from the ELF files of the process.

use alloc::{string::String, vec::Vec};

use deadheat_findings::{
    Access, Descriptor, Frame, HeapBlock, Memory, SourceLine, Stack, ThreadId, Variable,
};
use deadheat_report::Names;
use deadheat_runtime::Mutex;
use deadheat_symbols::{Symbolizer, library_name, on_large_stack};

use super::interpreted;
use crate::openmp;
use crate::translated::translator;

/// `_start` is a dozen instructions.
const ENTRY_CODE_BYTES: usize = 48;
const START_UP_LIBRARIES: &[&str] = &["libc.so.", "libpthread.so.", "ld-linux"];

static NAMES: Mutex<ElfNames> = Mutex::new(ElfNames(Symbolizer::new()));

pub struct ElfNames(Symbolizer);

// SAFETY: the symbolizer's shared pointers and cells never leave it, so they change thread all together.
unsafe impl Send for ElfNames {}

pub fn with<R>(work: impl FnOnce(&mut ElfNames) -> R) -> R {
    /// Not inlined, so that its frame lies on the large stack.
    #[inline(never)]
    fn locked<R>(work: impl FnOnce(&mut ElfNames) -> R) -> R {
        work(&mut NAMES.lock())
    }
    on_large_stack(|| locked(work))
}

/// For a library that has just been loaded. Call it inside the runtime.
pub fn remember_library(address: usize) {
    with(|names| names.0.remember(address));
}

/// Call it inside the runtime.
pub fn static_data(address: usize) -> Option<Memory> {
    with(|names| names.0.static_data(address))
}

/// # Safety
/// The caller is the only thread.
pub unsafe fn after_fork_in_child() {
    if NAMES.is_locked() {
        // SAFETY: the holder is gone and may have left its work half done, so the names are
        // replaced without being dropped.
        unsafe {
            NAMES.data_ptr().write(ElfNames(Symbolizer::new()));
            NAMES.force_unlock();
        }
    }
}

impl ElfNames {
    /// The frames at the instruction that holds `address`, inlined ones first.
    pub fn frames(&mut self, address: usize) -> Vec<Frame> {
        self.0.frames(address)
    }
}

impl Names for ElfNames {
    /// Leaves out Deadheat's own frames, and those that start the process or a thread.
    fn stack(&mut self, stack: &deadheat_runtime::Stack) -> Stack {
        let own_code = crate::loader::own_code();
        let is_ours = |call: &usize| own_code.contains(call) || translator::is_own_code(*call);
        let calls = stack
            .frames
            .iter()
            .filter_map(|address| address.checked_sub(1));
        let mut calls: Vec<_> = calls
            .filter(|call| !is_ours(call) && !openmp::contains(*call))
            .collect();
        // Dropped unnamed, since libc's debug info may be installed and is slow to unpack.
        while calls.len() > 1 && calls.pop_if(|call| is_start_up(*call)).is_some() {}
        let mut named = Stack {
            frames: Vec::new(),
            truncated: stack.truncated,
        };
        let mut directive = None;
        for call in calls {
            if let Some((construct, body)) = openmp::construct_at(call + 1) {
                named.end_construct(construct);
                directive = (body != 0)
                    .then(|| self.0.frames(body).pop()?.location)
                    .flatten();
                continue;
            }
            let mut frames = interpreted::frames(call + 1).unwrap_or_else(|| self.0.frames(call));
            if let Some((frame, place)) = frames.first_mut().zip(directive.take()) {
                frame.location = Some(place);
            }
            named.frames.extend(frames);
        }
        named.drop_rust_start_up();
        named
    }

    fn system_id(&mut self, thread: ThreadId) -> Option<u32> {
        crate::current::system_ids::of(thread.0)
    }

    fn is_exempt(&mut self, frame: &Frame) -> bool {
        self.0.is_exempt(frame)
    }

    fn source_line(&mut self, frame: &Frame) -> Option<SourceLine> {
        self.0.source_line(frame)
    }

    fn descriptor(&mut self, address: usize) -> Option<(Descriptor, bool)> {
        crate::io::descriptor_at(address)
    }

    fn static_data(&mut self, address: usize) -> Option<Memory> {
        self.0.static_data(address)
    }

    fn heap_member(
        &mut self,
        block: &HeapBlock,
        address: usize,
        accesses: &[Access],
    ) -> Option<String> {
        self.0.heap_member(block, address, accesses)
    }

    fn thread_local(&mut self, address: usize) -> Option<Variable> {
        self.0.thread_local(address)
    }
}

fn is_start_up(call: usize) -> bool {
    // SAFETY: the kernel always supplies this key, so `errno` is left alone.
    let entry = unsafe { libc::getauxval(libc::AT_ENTRY) } as usize;
    let library = library_name(call).unwrap_or_default();
    let file = library.rsplit('/').next().unwrap_or_default();
    call.wrapping_sub(entry) < ENTRY_CODE_BYTES
        || START_UP_LIBRARIES.iter().any(|name| file.starts_with(name))
}
