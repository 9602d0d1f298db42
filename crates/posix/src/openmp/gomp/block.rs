//! A task's variables, with a header that leads the library through us to the task's body.

use alloc::{sync::Arc, vec::Vec};
use core::mem::transmute;
use core::ptr;

use super::{Body, stack_pointer};
use crate::intercept::Invocation;
use crate::openmp::model::Spawn;
use crate::openmp::task;
use crate::{current, schedule};

type Copier = unsafe extern "C" fn(usize, usize);

/// Stands before a task's variables, and is copied with them.
#[derive(Clone, Copy)]
#[repr(C)]
struct Header {
    /// The library reads and writes the start of what it takes for the variables.
    words: [usize; 3],
    /// How many of those it writes: a loop's bounds, or the event of `detach`.
    written: usize,
    /// A task of its own holds a count. Those of a loop borrow one.
    spawn: *const Spawn,
    is_counted: bool,
    body: Body,
    copier: Option<Copier>,
    /// The program's own variables, for the copier.
    source: usize,
    /// Where the variables follow, and their size.
    offset: usize,
    size: usize,
}

impl Header {
    /// # Safety
    /// The variables are at `start`.
    unsafe fn pass_on_words(&self, start: usize) {
        let count = self.written.min(self.size / size_of::<usize>());
        for (index, &word) in self.words[..count].iter().enumerate() {
            // SAFETY: the caller's contract. A call of `memcpy` would count as the program's access.
            unsafe { (start as *mut usize).add(index).write_volatile(word) };
        }
    }
}

unsafe extern "C" fn run_task(block: usize) {
    // SAFETY: the block is a copy of what `wrap` made, and the spawn is still held.
    unsafe {
        let header = *(block as *const Header);
        let variables = block + header.offset;
        let stack_base = stack_pointer();
        header.pass_on_words(variables);
        current::note(|thread| {
            if !header.is_counted {
                Arc::increment_strong_count(header.spawn);
            }
            Arc::from_raw(header.spawn).begin(thread, 0, stack_base);
        });
        schedule::thread_starts();
        (header.body)(variables);
        current::note(|thread| {
            // A task that runs at once has them where the next task, or any frame, will be.
            if header.size != 0 {
                thread.forget_data(variables..variables + header.size);
            }
            task::end(thread);
        });
    }
}

unsafe extern "C" fn copy_task(to: usize, from: usize) {
    // SAFETY: `from` is what `wrap` made, and `to` has room for it and the variables.
    unsafe {
        let header = *(from as *const Header);
        let variables = to + header.offset;
        (to as *mut Header).write(header);
        if header.is_counted {
            header.pass_on_words(header.source);
        }
        current::note(|thread| thread.forget_data(variables..variables + header.size));
        header.copier.inspect(|copy| copy(variables, header.source));
        current::note(|thread| (*header.spawn).restart(thread));
    }
}

/// Runs the call of `GOMP_task` or `GOMP_taskloop` on a block with a header. `stacked` of its
/// arguments are on the stack.
pub(super) unsafe fn wrap(
    mut it: Invocation,
    spawn: *const Spawn,
    written: usize,
    is_counted: bool,
    stacked: usize,
) {
    let [body, source, copier, size, alignment, _] = it.arguments;
    let alignment = alignment.max(align_of::<Header>());
    let offset = size_of::<Header>().next_multiple_of(alignment);
    // SAFETY: the arguments are those of the hook, and the block has room for the header and the
    // variables wherever it is aligned.
    unsafe {
        let mut header = Header {
            words: [0; 3],
            written,
            spawn,
            is_counted,
            body: transmute::<usize, Body>(body),
            copier: transmute::<usize, Option<Copier>>(copier),
            source,
            offset,
            size,
        };
        if !is_counted && size >= size_of_val(&header.words) {
            header.words = (source as *const [usize; 3]).read();
        }
        let mut room = Room::new();
        let block = room
            .take(alignment + offset + size)
            .next_multiple_of(alignment);
        (block as *mut Header).write(header);
        if copier == 0 && size != 0 {
            current::note(|_| {
                ptr::copy_nonoverlapping(source as *const u8, (block + offset) as *mut u8, size)
            });
        }
        let copier = if copier == 0 {
            0
        } else {
            copy_task as *const () as usize
        };
        it.arguments[..5].copy_from_slice(&[
            run_task as *const () as usize,
            block,
            copier,
            offset + size,
            alignment,
        ]);
        it.proceed_with(stacked);
        room.release();
    }
}

/// Memory for the length of one call. The runtime's allocator may be used only inside the runtime.
struct Room {
    small: core::mem::MaybeUninit<[u8; 256]>,
    large: Vec<u8>,
}

impl Room {
    fn new() -> Self {
        Self {
            small: core::mem::MaybeUninit::uninit(),
            large: Vec::new(),
        }
    }

    fn take(&mut self, size: usize) -> usize {
        if size <= size_of_val(&self.small) {
            return self.small.as_mut_ptr().expose_provenance();
        }
        current::note(|_| self.large.reserve_exact(size));
        self.large.as_mut_ptr().expose_provenance()
    }

    fn release(self) {
        if self.large.capacity() != 0 {
            current::note(|_| drop(self.large));
        }
    }
}
