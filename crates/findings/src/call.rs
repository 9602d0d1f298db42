//! A stack together with the library function that its innermost frame called.

use alloc::vec::Vec;

use crate::finding::Kind;
use crate::memory::Memory;
use crate::race::{Access, HeldLock};
use crate::stack::{Frame, Stack};
use crate::sync::Creation;
use crate::thread::{Action, Origin};

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub via: Option<&'a str>,
    pub stack: &'a Stack,
}

impl Call<'_> {
    /// With a frame for the library function, which has the address of the call.
    pub fn frames(&self) -> Vec<Frame> {
        let called = self.via.zip(self.stack.frames.first());
        let called = called.map(|(function, caller)| Frame {
            address: caller.address,
            module: caller.module.clone(),
            function: Some(function.into()),
            library: true,
            ..Frame::default()
        });
        (called.into_iter().chain(self.stack.frames.iter().cloned())).collect()
    }
}

macro_rules! with_call {
    ($($type:ty),+) => {$(
        impl $type {
            pub fn call(&self) -> Call<'_> {
                Call {
                    via: self.via.as_deref(),
                    stack: &self.stack,
                }
            }
        }
    )+};
}

with_call!(
    Access,
    Action,
    Creation,
    HeldLock,
    Origin,
    crate::memory::HeapBlock
);

impl Memory {
    /// Where it was allocated or opened.
    pub fn origin(&self) -> Option<Call<'_>> {
        match self {
            Self::Descriptor(descriptor) => descriptor.created.as_ref().map(Action::call),
            _ => self.block().map(|block| block.call()),
        }
    }
}

impl Kind {
    /// The accesses or the calls at fault, and then the earlier calls that they conflict with.
    pub fn calls(&self) -> Vec<Call<'_>> {
        let accesses = self.race().into_iter().flat_map(|race| &race.accesses);
        let actions = self.actions().into_iter().chain(self.earlier_actions());
        (accesses.map(Access::call).chain(actions.map(Action::call))).collect()
    }
}
