//! Sends calls along a [`Route`], by changing the memory of a loaded object.
//!
//! Where the system forbids that, or a function starts in a way that cannot be moved, the calls
//! stay as they are.

use alloc::vec::Vec;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::{AtomicUsize, Ordering::Release};

use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap_anonymous, mprotect, munmap};

use super::hook::{Hook, Route};
use super::instruction::{Flow, Instruction};
use crate::kernel::PAGE;
use crate::loader::{Loaded, own_code};

const JUMP: u8 = 0xe9;
const JUMP_LENGTH: usize = 5;
/// `lea r11, [rip + 9]` and `jmp [r11]`, before a route.
const TO_ROUTE: [u8; 16] = *b"\x4c\x8d\x1d\x09\0\0\0\x41\xff\x23\xcc\xcc\xcc\xcc\xcc\xcc";

#[repr(C)]
struct Thunk {
    code: [u8; 16],
    route: Route,
    /// The instructions that a jump has replaced, and a jump back.
    moved: [u8; 56],
}

/// Hooks those of the functions that `library` defines. No thread may be running them.
pub fn hook_functions(library: &Loaded, tables: &[&'static [Hook]]) {
    hook_functions_if(library, tables, |_| true);
}

/// Likewise, for those whose code `is_wanted`. Our own stand-ins never are.
pub fn hook_functions_if(
    library: &Loaded,
    tables: &[&'static [Hook]],
    is_wanted: impl Fn(&Range<usize>) -> bool,
) {
    let mut functions: Vec<(Range<usize>, Route)> = Vec::new();
    for hook in tables.iter().copied().flatten() {
        for symbol in hook.symbols {
            if let Some(code) = library.object.function(symbol.as_bytes())
                && !functions.iter().any(|(alias, _)| alias.start == code.start)
                && !own_code().contains(&code.start)
                && is_wanted(&code)
            {
                functions.push((code, hook.route(symbol)));
            }
        }
    }
    let mut jumps = Vec::new();
    let made = make_thunks(library, functions.len(), |index, thunk| {
        let (code, route) = &functions[index];
        let original = thunk.moved.as_ptr().addr();
        thunk.route = Route { original, ..*route };
        if let Some(moved) = move_start(code, original)
            && let Some(room) = thunk.moved.get_mut(..moved.len())
            && let Some(distance) = distance(code.start + JUMP_LENGTH, thunk.code.as_ptr().addr())
        {
            room.copy_from_slice(&moved);
            jumps.push((code.start, distance));
        }
    });
    for (start, [a, b, c, d]) in jumps.into_iter().filter(|_| made) {
        // SAFETY: the thunk has the instructions that this overwrites.
        writing(library, start..start + JUMP_LENGTH, || unsafe {
            (start as *mut [u8; JUMP_LENGTH]).write([JUMP, a, b, c, d]);
        });
    }
}

/// Points slots of `importer` at routes. Threads may be calling through them.
pub fn divert_imports(importer: &Loaded, slots: &[(usize, Route)]) {
    let mut targets = Vec::new();
    let made = make_thunks(importer, slots.len(), |index, thunk| {
        thunk.route = slots[index].1;
        targets.push((slots[index].0, thunk.code.as_ptr().addr()));
    });
    let on_one_page = |a: &(usize, _), b: &(usize, _)| a.0 / PAGE == b.0 / PAGE;
    for run in targets.chunk_by(on_one_page).filter(|_| made) {
        writing(importer, run[0].0..run[0].0 + 1, || {
            for &(slot, target) in run {
                // SAFETY: a slot is an aligned word.
                unsafe { AtomicUsize::from_ptr(slot as _) }.store(target, Release);
            }
        });
    }
}

/// False if no thunk can run.
fn make_thunks(near: &Loaded, count: usize, mut fill: impl FnMut(usize, &mut Thunk)) -> bool {
    let length = count * size_of::<Thunk>();
    let Some(start) = (count != 0)
        .then(|| map_near(&near.extent, length))
        .flatten()
    else {
        return false;
    };
    // SAFETY: the pages are new and ours, and zeros are a valid thunk.
    unsafe {
        for index in 0..count {
            let thunk = &mut *start.add(index);
            thunk.code = TO_ROUTE;
            fill(index, thunk);
        }
        mprotect(
            start.cast(),
            length,
            MprotectFlags::READ | MprotectFlags::EXEC,
        )
        .is_ok()
    }
}

/// Below the object, since an executable's heap grows above it.
fn map_near(object: &Range<usize>, length: usize) -> Option<*mut Thunk> {
    const REACH: usize = 1 << 30;
    let mut hints = (16..REACH.ilog2()).filter_map(|order| object.start.checked_sub(1 << order));
    // SAFETY: a hint replaces no mapping, and we unmap only what we were given.
    hints.find_map(|hint| unsafe {
        let access = ProtFlags::READ | ProtFlags::WRITE;
        let hint = ptr::without_provenance_mut(hint);
        let start = mmap_anonymous(hint, length, access, MapFlags::PRIVATE).ok()?;
        if start.addr().abs_diff(object.start) < REACH {
            return Some(start.cast());
        }
        munmap(start, length).ok().and(None)
    })
}

fn writing(object: &Loaded, bytes: Range<usize>, write: impl FnOnce()) {
    let usual = MprotectFlags::from_bits_retain(object.protection(bytes.start).cast_unsigned());
    let start = bytes.start & !(PAGE - 1);
    // SAFETY: the pages only gain a permission, and then get back their own.
    let protect = |flags| unsafe { mprotect(start as _, bytes.end - start, flags) };
    if protect(usual | MprotectFlags::WRITE).is_ok() {
        write();
        let _ = protect(usual);
    }
}

fn distance(from: usize, to: usize) -> Option<[u8; 4]> {
    let distance = i32::try_from(to.wrapping_sub(from).cast_signed()).ok()?;
    Some(distance.to_le_bytes())
}

/// Code to run at `place` that does what the first five bytes of `function` do, and goes on after.
fn move_start(function: &Range<usize>, place: usize) -> Option<Vec<u8>> {
    let overwritten = function.start + 1..function.start + JUMP_LENGTH;
    let with_padding = function.start..function.end.next_multiple_of(16);
    // SAFETY: it is code of a loaded object, and the padding is on the same page.
    let (mut body, start) = unsafe {
        (
            Instruction::sweep(function.clone()),
            Instruction::sweep(with_padding),
        )
    };
    let jumps_there = |it: Instruction| {
        it.target().is_some_and(|to| {
            overwritten.contains(&to) || to == function.start && it.flow != Flow::Call(to)
        })
    };
    if body.any(|instruction| instruction.is_none_or(jumps_there)) {
        return None;
    }
    let mut code = Vec::new();
    let branch = |code: &mut Vec<u8>, opcode: &[u8], target| {
        code.extend(opcode);
        code.extend(distance(place + code.len() + 4, target)?);
        Some(())
    };
    for instruction in start {
        let it = instruction.filter(|it| it.address < function.end || it.is_padding)?;
        match it.flow {
            Flow::Onward => {
                let start = code.len();
                code.extend(it.bytes);
                if let Some((at, operand)) = it.displacement.zip(it.operand()) {
                    let distance = distance(place + code.len(), operand)?;
                    code[start + at..][..4].copy_from_slice(&distance);
                }
            }
            Flow::Jump(target) => branch(&mut code, &[JUMP], target)?,
            Flow::Branch { condition, target } => {
                branch(&mut code, &[0x0f, 0x80 | condition], target)?
            }
            // It must return to the function, for which there are unwind tables: `push [rip + 5]`.
            Flow::Call(target) => {
                code.extend(b"\xff\x35\x05\0\0\0");
                branch(&mut code, &[JUMP], target)?;
                code.extend(it.end().to_le_bytes());
                return Some(code);
            }
            Flow::IndirectCall => return None,
        }
        if it.end() >= overwritten.end {
            branch(&mut code, &[JUMP], it.end())?;
            return Some(code);
        }
    }
    None
}
