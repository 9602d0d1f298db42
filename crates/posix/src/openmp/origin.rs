//! Where a construct was met, and the frame that stands for it in a stack.

use deadheat_runtime::{Called, Detector, Site, Thread, index};

/// Marks a frame as the start of a construct's body. No code has such an address.
const MARK: usize = 1 << 59;
/// Below the construct, a mark has the address of the body.
const CONSTRUCT_SHIFT: u32 = 56;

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

/// A call that starts a construct.
#[derive(Clone, Copy)]
pub struct Encounter {
    pub construct: Construct,
    pub site: usize,
    /// With GCC, only the start of this function has the directive's line. 0 if `site` has it.
    pub body: usize,
    /// The program calls the body itself, and not through the library.
    pub is_inline: bool,
}

#[derive(Clone, Copy)]
pub struct Origin {
    mark: usize,
    called: Called,
    /// For the calls in its body to go on from.
    pub signature: u32,
}

impl Origin {
    /// `None` if the stack needs no help.
    pub fn new(thread: &mut Thread, encounter: Encounter) -> Option<Self> {
        let Encounter {
            construct,
            site,
            body,
            is_inline,
        } = encounter;
        let spread = (site.wrapping_mul(index::MULTIPLIER as usize) >> u32::BITS) as u32;
        (!is_inline).then(|| Self {
            mark: MARK | (construct as usize) << CONSTRUCT_SHIFT | body,
            called: thread.called(Site::new(site)),
            signature: thread.call_signature().wrapping_add(spread),
        })
    }

    /// The frames below the construct's body.
    pub fn frames(self, detector: &Detector) -> impl Iterator<Item = usize> {
        let outer = self.called.recall(detector).1.frames;
        [self.mark].into_iter().chain(outer)
    }
}

/// The name of the construct and [its body](Encounter::body), if `frame` marks one.
pub fn construct_at(frame: usize) -> Option<(&'static str, usize)> {
    let name = NAMES.get(frame.checked_sub(MARK)? >> CONSTRUCT_SHIFT)?;
    Some((name, frame % (1 << CONSTRUCT_SHIFT)))
}
