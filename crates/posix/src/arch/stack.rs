//! The stack of a site that the runtime meets for the first time.

use core::ops::Range;

use deadheat_symbols::{Registers, Unwinder};

/// No path through the runtime is deeper than this.
const OWN_FRAMES: usize = 32;

static UNWINDER: Unwinder = Unwinder::new();

/// What [`deadheat_runtime::Host::unwind`] asks for.
pub fn unwind(site: usize, stack: Range<usize>, visit: &mut dyn FnMut(usize) -> bool) {
    let mut own_frames = Some(0);
    let stack = Some(stack).filter(|stack| !stack.is_empty());
    UNWINDER.unwind(Registers::here(), stack.clone(), |frame| match own_frames {
        None => visit(frame),
        Some(count) => {
            own_frames = (frame != site).then_some(count + 1);
            count < OWN_FRAMES
        }
    });
    // The program has named a site that is not on the stack. Reports leave out our own frames.
    if own_frames.is_some() {
        UNWINDER.unwind(Registers::here(), stack, visit);
    }
}

/// `step` gives the frame of the program's that one in generated code stands for.
pub fn describe_generated_code(step: fn(Registers) -> Option<Registers>) {
    UNWINDER.describe_generated_code(step);
}

/// The site that a return address stands for.
pub fn original(return_address: usize) -> usize {
    let (pc, sp, fp) = (return_address, 0, 0);
    (UNWINDER.step_generated(Registers { pc, sp, fp })).map_or(pc, |frame| frame.pc)
}

/// Call after a library is unloaded.
pub fn forget_code() {
    UNWINDER.forget_modules();
}
