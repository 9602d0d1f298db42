//! Where a construct was met, and the frame that stands for it in a stack.

use deadheat_runtime::{Called, Detector, Site, Thread, index};

/// Marks a frame as the start of a construct's body. No code has such an address.
const MARK: usize = 1 << 59;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Construct {
    Parallel,
    Task,
    Teams,
    Target,
}

static NAMES: [&str; 4] = [
    "OpenMP parallel region",
    "OpenMP task",
    "OpenMP teams region",
    "OpenMP target region",
];

#[derive(Clone, Copy)]
pub struct Origin {
    construct: Construct,
    called: Called,
    /// For the calls in its body to go on from.
    pub signature: u32,
}

impl Origin {
    pub fn new(thread: &mut Thread, construct: Construct, site: usize) -> Self {
        let spread = (site.wrapping_mul(index::MULTIPLIER as usize) >> u32::BITS) as u32;
        Self {
            construct,
            called: thread.called(Site::new(site)),
            signature: thread.call_signature().wrapping_add(spread),
        }
    }

    /// The frames below the construct's body.
    pub fn frames(self, detector: &Detector) -> impl Iterator<Item = usize> {
        let outer = self.called.recall(detector).1.frames;
        [MARK + self.construct as usize].into_iter().chain(outer)
    }
}

/// The name of the construct, if `frame` marks one.
pub fn construct_at(frame: usize) -> Option<&'static str> {
    NAMES.get(frame.checked_sub(MARK)?).copied()
}
