//! What the sanitizers' common interface does for a program: logs, stacks and names on request.

use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::ffi::{c_char, c_int, c_void};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_findings::tsan::{expand, strip_prefix};
use deadheat_findings::{Call, Memory, Stack};
use deadheat_model::AccessKind::{Read, Write};
use deadheat_report::{Describer, Names, Printer};
use deadheat_runtime::{Called, Detector};

use super::c_text::from_c;
use super::inspect::{Out, kind_of, number};
use super::names;
use crate::current::{self, process, uncancellable};
use crate::intercept::intercept;
use crate::{arch, hosted, loader};

const MAX_FRAMES: usize = 256;

/// Runs `work` inside the runtime, where no signal handler can come between. `None` before start-up.
fn serve<R>(work: impl FnOnce(&Printer) -> R) -> Option<R> {
    let _inside = current::enter();
    super::printer().map(|printer| uncancellable(|| work(printer)))
}

/// The stack of the calling thread, from the return address `site`.
pub fn stack_from(site: usize) -> Stack {
    let mut frames = Vec::from([site]);
    arch::unwind(site, 0..0, &mut |frame| {
        frames.push(frame);
        frames.len() < MAX_FRAMES
    });
    let truncated = frames.len() == MAX_FRAMES;
    names::with(|names| names.stack(&deadheat_runtime::Stack { frames, truncated }))
}

/// Prints a line, and under it a stack. Call it inside the runtime.
pub fn print_call(detector: &Detector, heading: &str, called: Called) {
    serve(|printer| {
        let action = names::with(|names| Describer { detector, names }.called(called));
        let stack = printer.tsan_style().stack(action.call());
        printer.print(&format!("{}: {heading}\n{stack}", printer.tool()));
    });
}

/// Maps the debug info of each module while files can still be opened.
fn open_modules() {
    loader::for_each_extent(|extent| {
        serve(|_| names::with(|names| names.frames(extent.start)));
    });
}

fn memory_at(address: usize) -> Option<Memory> {
    let detector = process::detector()?;
    serve(|_| names::with(|names| Describer { detector, names }.memory(address)))
}

/// Stores as much of `text` as fits, and ends it with a zero.
fn put_text(buffer: &Out<u8>, capacity: usize, text: &str) {
    let fitting = text.bytes().take(capacity.saturating_sub(1));
    buffer.fill(capacity, fitting.chain([0]));
}

/// Stores strings, and then an empty one. What does not fit is cut off.
fn put_list(buffer: &Out<u8>, capacity: usize, texts: impl IntoIterator<Item = String>) {
    let texts = texts.into_iter().filter(|text| !text.is_empty());
    let bytes = texts.flat_map(|text| (text + "\0").into_bytes());
    let fitting = bytes.take(capacity.saturating_sub(2));
    buffer.fill(capacity, fitting.chain([0, 0]));
}

macro_rules! unaligned {
    ($($load:ident $store:ident: $type:ty),+) => {$(intercept! {
        |call, real|

        fn $load(at: *const $type) -> $type {
            let (call, size) = (call.unnamed(), size_of::<$type>() as u8);
            call.note(|event| event.sized_access(call.site, at.addr(), size, Read));
            at.read_unaligned()
        }
        fn $store(at: *mut $type, value: $type) {
            let (call, size) = (call.unnamed(), size_of::<$type>() as u8);
            call.note(|event| event.sized_access(call.site, at.addr(), size, Write));
            at.write_unaligned(value);
        }
    })+};
}

unaligned! {
    __sanitizer_unaligned_load16 __sanitizer_unaligned_store16: u16,
    __sanitizer_unaligned_load32 __sanitizer_unaligned_store32: u32,
    __sanitizer_unaligned_load64 __sanitizer_unaligned_store64: u64
}

intercept! {
    |call, real|

    fn __sanitizer_set_report_path(path: *const c_char) {
        serve(|printer| printer.log_to_path(from_c(path).as_deref()));
    }
    fn __sanitizer_set_report_fd(descriptor: usize) {
        serve(|printer| printer.log_to_descriptor(descriptor as c_int));
    }
    /// The text is never freed, since the program may keep it.
    fn __sanitizer_get_report_path() -> *const u8 {
        let path = serve(|printer| {
            let path = printer.log_path().unwrap_or_default();
            Box::leak([&path[..], &[0]].concat().into_boxed_slice()).as_ptr()
        });
        path.unwrap_or(c"".as_ptr().cast())
    }
    fn __sanitizer_acquire_crash_state() -> c_int {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        (!TAKEN.swap(true, Relaxed)).into()
    }
    fn __sanitizer_sandbox_on_notify(arguments: *const c_void) {
        open_modules();
    }
    fn chroot(folder: *const c_char) -> c_int {
        if hosted::has_checked_code() {
            open_modules();
        }
        real(folder)
    }
    fn __sanitizer_print_stack_trace() {
        serve(|printer| {
            let (via, stack) = (call.site.via.copied(), &stack_from(call.site.address));
            printer.print(&printer.tsan_style().stack(Call { via, stack }));
        });
    }
    /// `pc` is a return address.
    fn __sanitizer_symbolize_pc(pc: usize, format: *const c_char, buffer: Out<u8>, capacity: usize) {
        put_list(&buffer, capacity, []);
        serve(|printer| {
            let (format, style) = (from_c(format).unwrap_or_default(), printer.tsan_style());
            let frames = names::with(|names| names.frames(pc.wrapping_sub(1)));
            let shown = frames.iter().filter(|frame| style.inlined_frames || !frame.inlined);
            let render = |(number, frame)| style.frames.render(&format, number, frame);
            put_list(&buffer, capacity, shown.enumerate().map(render));
        });
    }
    fn __sanitizer_symbolize_global(at: usize, format: *const c_char, buffer: Out<u8>, capacity: usize) {
        put_list(&buffer, capacity, []);
        serve(|printer| {
            let memory = names::with(|names| names.static_data(at))?;
            let variable = memory.variable()?;
            let declared = variable.declared.as_ref();
            let prefix = printer.tsan_style().frames.strip_path_prefix;
            let text = expand(&from_c(format)?, |letter| match letter {
                'g' => Some(variable.name.clone()),
                's' => Some(declared.map_or("<null>", |at| strip_prefix(&at.file, prefix)).into()),
                'l' => Some(format!("{}", declared.and_then(|at| at.line).unwrap_or(0))),
                _ => None,
            });
            put_list(&buffer, capacity, [text]);
            Some(())
        });
    }
    fn __sanitizer_get_module_and_offset_for_pc(
        pc: usize, path: Out<u8>, capacity: usize, offset: Out<usize>,
    ) -> c_int {
        let found = serve(|_| {
            let module = names::with(|names| names.frames(pc)).pop()?.module?;
            put_text(&path, capacity, &module.path);
            offset.set(module.offset.0 as usize);
            Some(())
        });
        found.flatten().is_some().into()
    }
    fn __tsan_locate_address(
        at: usize, name: Out<u8>, capacity: usize, start: Out<usize>, size: Out<usize>,
    ) -> *const c_char {
        let _inside = call.enter();
        let memory = memory_at(at).unwrap_or(Memory::Unknown);
        let variable = memory.variable();
        put_text(&name, capacity, variable.map_or("", |variable| &variable.name));
        let region = variable.map(|variable| (at as u64 - variable.offset, variable.size));
        let region = region.or(memory.block().map(|block| (block.start.0, block.size)));
        start.set(region.map_or(0, |(start, _)| start as usize));
        size.set(region.map_or(0, |(_, size)| size as usize));
        kind_of(&memory).as_ptr()
    }
    fn __tsan_get_alloc_stack(
        at: usize, trace: Out<usize>, capacity: usize, thread: Out<c_int>, system_id: Out<u64>,
    ) -> c_int {
        let _inside = call.enter();
        let memory = memory_at(at);
        let Some(block) = memory.as_ref().and_then(Memory::block) else {
            return 0;
        };
        thread.set(number(block.thread));
        system_id.set(current::system_ids::of(block.thread.0).unwrap_or(0).into());
        trace.fill_trace(capacity, Some(block.call())) as c_int
    }
}
