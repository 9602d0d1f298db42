//! A call that a report may have to show later.

use deadheat_model::AccessKind;

use super::Thread;
use crate::detector::Detector;
use crate::history::Description;
use crate::race::{Stack, ThreadId};
use crate::site::Site;
use crate::stamp::ContextId;

/// A thread and its stack, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Called {
    pub thread: ThreadId,
    pub(super) context: ContextId,
}

impl Thread {
    pub fn called(&mut self, site: Site) -> Called {
        let label = self.label(Description::new(site, AccessKind::Read, None));
        Called {
            thread: self.id,
            context: label.context(),
        }
    }

    /// The access of a context that [`Host::watch`](crate::Host::watch) was given.
    pub fn watched(&self, context: u32) -> (Called, AccessKind) {
        let (thread, context) = (self.id, ContextId(context));
        let kind = self.detector.contexts.get(context).description.kind;
        (Called { thread, context }, kind)
    }
}

impl Called {
    /// The library function that was called, and the stack of the call.
    pub fn recall(self, detector: &Detector) -> (Option<&'static str>, Stack) {
        let context = detector.contexts.get(self.context);
        (context.description.site.via.copied(), context.stack)
    }
}
