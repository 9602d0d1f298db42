//! `task`, `taskloop`, `target` on the host, and the waits for them.

use alloc::{sync::Arc, vec, vec::Vec};
use core::mem::transmute;
use core::{ptr, slice};

use super::{Body, Query, stack_pointer};
use crate::current;
use crate::intercept::{Hook, Invocation};
use crate::openmp::dependences::{Dependence, Use};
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
        // SAFETY: the caller's contract.
        unsafe { ptr::copy_nonoverlapping(self.words.as_ptr(), start as *mut usize, count) };
    }
}

unsafe extern "C" fn run_task(block: usize) {
    // SAFETY: the block is a copy of what `wrap` made, and the spawn is still held.
    unsafe {
        let header = *(block as *const Header);
        let variables = block + header.offset;
        header.pass_on_words(variables);
        let stack_base = stack_pointer();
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
unsafe fn wrap(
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

/// # Safety
/// `list` is null, or a `depend` argument of the library's.
unsafe fn dependences(list: usize) -> impl Iterator<Item = Dependence> {
    // SAFETY: the caller's contract. The list starts with a count, or with 0 and four counts.
    let word = move |index| unsafe { (list as *const usize).add(index).read() };
    let (first, count, [outs, exclusive, ins]) = match list {
        0 => (0, 0, [0; 3]),
        _ if word(0) != 0 => (2, word(0), [word(1), 0, word(0) - word(1)]),
        _ if word(1) == 0 => (0, 0, [0; 3]),
        _ => (5, word(1), [word(2), word(3), word(4)]),
    };
    (0..count).map(move |index| match word(first + index) {
        0 if index < outs => Dependence::AllMemory,
        address if index < outs => Dependence::On(address, Use::Out),
        address if index < outs + exclusive => Dependence::On(address, Use::ExclusiveSet),
        address if index < outs + exclusive + ins => Dependence::On(address, Use::In),
        // SAFETY: the rest are `omp_depend_t`.
        object => match unsafe { (object as *const [usize; 2]).read() } {
            [address, 1] => Dependence::On(address, Use::In),
            [address, 4] => Dependence::On(address, Use::ExclusiveSet),
            [address, 5] => Dependence::On(address, Use::Set),
            [0, _] => Dependence::AllMemory,
            [address, _] => Dependence::On(address, Use::Out),
        },
    })
}

/// # Safety
/// As for [`dependences`].
unsafe fn spawn(
    it: &Invocation,
    construct: Construct,
    flags: (bool, bool),
    depend: usize,
) -> Option<Arc<Spawn>> {
    let request = Request {
        construct,
        site: it.call.site.address,
        is_undeferred: !flags.0,
        is_final: flags.1,
        is_inline: false,
    };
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
        match spawn(
            &it,
            Construct::Task,
            (may_defer, flags & FINAL != 0),
            depend,
        ) {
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
        let Some(spawn) = spawn(
            &it,
            Construct::Task,
            (flags & IF != 0, flags & FINAL != 0),
            0,
        ) else {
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
        let flags = (it.stacked(0) & TARGET_NOWAIT != 0, false);
        let spawn = is_on_host.then(|| spawn(&it, Construct::Target, flags, it.stacked(1)));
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
        let spawn = spawn(&it, Construct::Task, (false, false), it.arguments[0]);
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
