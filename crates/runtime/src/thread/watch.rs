//! Shows accesses to a host that steers the schedule by them.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::Thread;
use crate::called::Called;
use crate::stamp::Label;

impl Thread {
    /// Shows the accesses in the log that are yet to be checked.
    #[cold]
    pub(super) fn show_log(&self) {
        for entry in &self.control().logged()[self.checked..] {
            let start = entry.address.load(Relaxed);
            let bytes = start..start + entry.size.load(Relaxed) as usize;
            self.show(Label(entry.label.load(Relaxed)), bytes);
        }
    }

    #[cold]
    pub(super) fn show(&self, label: Label, bytes: Range<usize>) {
        let (thread, context) = (self.id, label.context());
        self.detector
            .host
            .watch(self.detector, Called { thread, context }, bytes);
    }

    /// Stands for the calls in progress.
    pub fn call_signature(&self) -> u32 {
        self.control().signature.get()
    }
}
