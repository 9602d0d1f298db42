//! Reads through pointers that may be wild.

#![allow(unsafe_code)]

use core::ops::Range;

use crate::arch::{self, PAGE, WORD};

/// Reads words without faulting. Outside the range known to be readable, a page costs a system call.
#[derive(Default)]
pub struct Memory {
    readable: Range<usize>,
}

impl Memory {
    /// # Safety
    /// `readable` must stay readable while the result lives.
    pub unsafe fn trusting(readable: Range<usize>) -> Self {
        let readable = readable.start..readable.end & !(WORD - 1);
        Self { readable }
    }

    /// `None` if `address` is unaligned or unreadable.
    #[inline(always)]
    pub fn word(&mut self, address: usize) -> Option<usize> {
        if !address.is_multiple_of(WORD) {
            return None;
        }
        if !self.readable.contains(&address) {
            self.readable = readable_page(address)?;
        }
        // SAFETY: the word is aligned and readable.
        Some(unsafe { (address as *const usize).read_volatile() })
    }

    pub fn byte(&mut self, address: usize) -> Option<u8> {
        Some(self.word(address - address % WORD)?.to_ne_bytes()[address % WORD])
    }
}

#[cold]
fn readable_page(address: usize) -> Option<Range<usize>> {
    let page = address & !(PAGE - 1);
    (page != 0 && arch::is_readable(page)).then(|| page..page + PAGE)
}
