//! The tasks that the calling thread is in the midst of, implicit ones too. Use it only inside the runtime.

use alloc::boxed::Box;

use deadheat_runtime::Thread;

use super::model::Running;
use super::origin::Origin;
use super::own::own;
use crate::current;

impl Running {
    pub(super) fn new(origin: Option<Origin>, stack_base: usize) -> Box<Self> {
        Box::new(Self {
            origin,
            stack_base,
            ..Self::default()
        })
    }

    /// Makes it the innermost. Without an origin, it is called straight from the one before.
    pub(super) fn push(mut self: Box<Self>, thread: &Thread) {
        self.outer = own().running.take();
        self.outer_signature = thread.call_signature();
        match self.origin {
            Some(origin) => thread.set_signature(origin.signature),
            None => self.origin = self.outer.as_ref().and_then(|outer| outer.origin),
        }
        own().running.set(Some(self));
    }

    pub(super) fn pop(thread: &Thread) -> Option<Box<Self>> {
        let mut running = own().running.take()?;
        own().running.set(running.outer.take());
        thread.set_signature(running.outer_signature);
        Some(running)
    }
}

/// The innermost task. Outside any construct, that is the thread's initial one.
///
/// # Safety
/// No other reference to it is in use.
pub(super) unsafe fn innermost<'a>() -> &'a mut Running {
    // SAFETY: only this thread reaches it, and its signal handlers wait while it is inside.
    unsafe { (*own().running.as_ptr()).get_or_insert_default() }
}

/// Runs `work` inside the runtime, on the innermost task.
pub(super) fn with<R>(work: impl FnOnce(&mut Thread, &mut Running) -> R) -> Option<R> {
    let mut thread = current::enter()?;
    // SAFETY: nothing nests inside the runtime but an unwinding, which only copies the origin.
    Some(work(&mut thread, unsafe { innermost() }))
}

pub(super) fn origin() -> Option<Origin> {
    // SAFETY: the field is only read, and through no reference.
    unsafe {
        let running = own().running.as_ptr().cast::<*const Running>().read();
        (!running.is_null()).then(|| (&raw const (*running).origin).read())?
    }
}
