//! Finds the places that the `hold` option names, wherever their code is loaded.

use alloc::vec::Vec;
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
    /// The bytes of a page that it is wanted for. `None` is any.
    bytes: Vec<Option<u16>>,
    count: u64,
}

impl Chosen {
    pub fn at(site: impl FnOnce() -> usize) -> Option<Self> {
        let site = (!options::get().hold.is_empty()).then(site)?;
        let bytes = holds_at(site).filter_map(|hold| match hold.kind {
            HoldKind::Access(byte) => Some(byte),
            HoldKind::Lock => None,
        });
        let bytes: Vec<_> = bytes.collect();
        (!bytes.is_empty()).then_some(Self {
            site,
            bytes,
            count: 0,
        })
    }

    /// If the access is wanted, how many such there have been.
    pub fn count(&mut self, touched: &Range<usize>) -> Option<u64> {
        let covers = |byte| usize::from(byte).wrapping_sub(touched.start) % PAGE < touched.len();
        self.bytes.iter().find(|byte| byte.is_none_or(covers))?;
        self.count += 1;
        Some(self.count)
    }
}
