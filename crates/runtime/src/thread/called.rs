//! Notes a call, and looks it up again.

use deadheat_model::AccessKind;

use super::Thread;
use crate::called::Called;
use crate::detector::Detector;
use crate::history::Description;
use crate::race::Stack;
use crate::site::Site;

impl Thread {
    pub fn called(&mut self, site: Site) -> Called {
        let label = self.label(Description::new(site, AccessKind::Read, None));
        Called {
            thread: self.id,
            context: label.context(),
        }
    }
}

impl Called {
    pub fn kind(self, detector: &Detector) -> AccessKind {
        detector.contexts.get(self.context).description.kind
    }

    pub fn site_address(self, detector: &Detector) -> usize {
        detector.contexts.site_address(self.context)
    }

    /// The library function that was called, and the stack of the call.
    pub fn recall(self, detector: &Detector) -> (Option<&'static str>, Stack) {
        let context = detector.contexts.get(self.context);
        (context.description.site.via.copied(), context.stack)
    }
}
