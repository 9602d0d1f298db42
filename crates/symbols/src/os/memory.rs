//! Reads through pointers that may be wild.

#![allow(unsafe_code)]

use core::ops::Range;

use crate::arch::{self, PAGE, WORD};

/// Reads words without faulting. Outside the range known to be readable, a page costs a system call.
#[derive(Default)]
pub struct Memory {
    /// The addresses at which a whole word can be read.
    readable: Range<usize>,
}

impl Memory {
    /// # Safety
    /// `bytes` must stay readable while the result lives.
    pub unsafe fn trusting(bytes: Range<usize>) -> Self {
        let readable = bytes.start..bytes.end.saturating_sub(WORD - 1);
        Self { readable }
    }

    /// The word need not be aligned, and in a leaf function neither need the stack.
    #[inline(always)]
    pub fn word(&mut self, address: usize) -> Option<usize> {
        if !self.readable.contains(&address) {
            self.readable = readable_page(address)?;
        }
        // SAFETY: the word is readable.
        Some(unsafe { (address as *const usize).read_unaligned() })
    }

    pub fn byte(&mut self, address: usize) -> Option<u8> {
        Some(self.word(address - address % WORD)?.to_ne_bytes()[address % WORD])
    }
}

/// `None` unless the word at `address` can be read, even where it reaches into the next page.
#[cold]
fn readable_page(address: usize) -> Option<Range<usize>> {
    let page = address & !(PAGE - 1);
    (page != 0 && arch::is_readable(address)).then(|| page..page + PAGE - (WORD - 1))
}
