//! For every place in translated code, how to get back the state that the program would have had.
#![allow(unsafe_code)]

use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering};

use crate::system;

/// Where the program is.
pub const NOWHERE: usize = 0;
/// It is on its way to the address in `r11`.
pub const IN_R11: usize = 1;

/// Holds from `offset` up to the next mark.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    /// The next original instruction to run, or one of the constants above.
    pub original: usize,
    /// From the start of the area.
    pub offset: u32,
    /// A bit for each register whose value is in its slot.
    pub borrowed: u16,
    pub flags_are_saved: bool,
    pub is_past_red_zone: bool,
}

/// One half of the cache. Code and marks are only ever appended, so readers need no lock.
pub struct Area {
    start: AtomicUsize,
    used: AtomicUsize,
    marks: AtomicUsize,
    mark_count: AtomicUsize,
}

pub const AREA_BYTES: usize = 256 << 20;
const MOST_MARKS: usize = AREA_BYTES / 8;

/// The usual paths, and those that call out.
pub static HOT: Area = Area::new();
pub static COLD: Area = Area::new();

/// Gives the start and end of both areas together.
pub fn map_areas() -> [usize; 2] {
    let protection = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
    let start = system::map(2 * AREA_BYTES, protection, 0);
    for (area, start) in [(&HOT, start), (&COLD, start + AREA_BYTES)] {
        area.start.store(start, Ordering::Relaxed);
        let marks = system::map_data(MOST_MARKS * size_of::<Mark>());
        area.marks.store(marks, Ordering::Relaxed);
    }
    [start, start + 2 * AREA_BYTES]
}

/// `None` outside translated code, and where that stands for no place in the program.
pub fn at(address: usize) -> Option<Mark> {
    let area = [&HOT, &COLD].into_iter().find(|it| it.contains(address))?;
    let count = area.mark_count.load(Ordering::Acquire);
    // SAFETY: so many are written, and none ever changes.
    let marks = unsafe { slice::from_raw_parts(area.first_mark(), count) };
    let after = marks.partition_point(|mark| mark.offset as usize <= address - area.start());
    Some(marks[after.checked_sub(1)?]).filter(|mark| mark.original != NOWHERE)
}

impl Area {
    const fn new() -> Self {
        Self {
            start: AtomicUsize::new(0),
            used: AtomicUsize::new(0),
            marks: AtomicUsize::new(0),
            mark_count: AtomicUsize::new(0),
        }
    }

    pub fn start(&self) -> usize {
        self.start.load(Ordering::Relaxed)
    }

    pub fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    pub fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start()) < AREA_BYTES
    }

    fn first_mark(&self) -> *mut Mark {
        self.marks.load(Ordering::Relaxed) as *mut Mark
    }

    /// For the holder of the engine's lock.
    pub fn append(&self, code: &[u8], marks: &[Mark]) {
        let (used, count) = (self.used(), self.mark_count.load(Ordering::Relaxed));
        if used + code.len() > AREA_BYTES || count + marks.len() > MOST_MARKS {
            system::refuse(format_args!(
                "the program has run more code than the translator has room for"
            ));
        }
        // SAFETY: both fit, in room that no thread uses yet.
        unsafe {
            ((self.start() + used) as *mut u8).copy_from_nonoverlapping(code.as_ptr(), code.len());
            (self.first_mark().add(count)).copy_from_nonoverlapping(marks.as_ptr(), marks.len());
        }
        self.used.store(used + code.len(), Ordering::Relaxed);
        (self.mark_count).store(count + marks.len(), Ordering::Release);
    }
}
