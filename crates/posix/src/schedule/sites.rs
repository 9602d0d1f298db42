//! Finds the places that the `hold` option names, wherever their code is loaded.

use core::ops::Range;

use deadheat_options::{Hold, HoldKind};
use deadheat_symbols::{module_offset, on_large_stack};

use crate::kernel::PAGE;
use crate::options;

/// `site` is a return address, and the option has the byte before it.
fn holds_at(site: usize) -> impl Iterator<Item = &'static Hold> {
    let address = site.wrapping_sub(1);
    options::get().hold.iter().filter(move |hold| {
        // Modules are loaded by the page, and the exact test reads a file.
        hold.offset as usize % PAGE == address % PAGE
            && on_large_stack(|| module_offset(address))
                .is_some_and(|place| hold.is_at(&place.path, place.offset.0))
    })
}

pub fn is_gate(site: usize) -> bool {
    holds_at(site).any(|hold| hold.kind == HoldKind::Lock)
}

/// An access at which threads are held.
pub struct Chosen {
    pub site: usize,
    /// Where in its page the memory is likely to be.
    hint: Option<usize>,
    /// How many accesses have missed the hint, and how many have met it.
    counts: [u64; 2],
}

impl Chosen {
    pub fn at(site: impl FnOnce() -> usize) -> Option<Self> {
        let site = (!options::get().hold.is_empty()).then(site)?;
        holds_at(site).find_map(|hold| match hold.kind {
            HoldKind::Lock => None,
            HoldKind::Access(hint) => Some(Self {
                site,
                hint: hint.map(usize::from),
                counts: [0; 2],
            }),
        })
    }

    /// Counts an access among those of its sort, so that one in a long sweep can still be a first.
    pub fn count(&mut self, bytes: &Range<usize>) -> u64 {
        let meets = |hint: usize| hint.wrapping_sub(bytes.start) % PAGE < bytes.len();
        let count = &mut self.counts[usize::from(self.hint.is_some_and(meets))];
        *count += 1;
        *count
    }
}
