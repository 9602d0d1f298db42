//! Which cache lines only one thread has touched. Such a line has no records in the shadow.

use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::filters::Filters;
use crate::memory::{Directory, NoAddressSpace, REGION};
use crate::race::ThreadId;
use crate::shadow::{LINE, PAGE};

const NO_ONE: u32 = 0;
const SHARED: u32 = 1;
const FIRST_THREAD: u32 = 2;
/// In a page's word: its lines have owners of their own.
const SPLIT: u32 = 1 << 31;
/// In a line's word: it has the owner that its page had before the split.
const AS_PAGE: u32 = 0;
/// In a line's word, in place of [`NO_ONE`].
const RENEWED: u32 = u32::MAX;

#[derive(Zeroable)]
struct Region {
    pages: [AtomicU32; REGION / PAGE],
    lines: [AtomicU32; REGION / LINE],
}

impl Region {
    #[inline]
    fn page(&self, address: usize) -> &AtomicU32 {
        &self.pages[address % REGION / PAGE]
    }

    #[inline]
    fn line(&self, address: usize) -> &AtomicU32 {
        &self.lines[address % REGION / LINE]
    }

    /// The line's word, and its owner.
    #[inline]
    fn line_owner(&self, address: usize) -> (u32, u32) {
        match self.line(address).load(Relaxed) {
            AS_PAGE => (AS_PAGE, self.page(address).load(Relaxed) & !SPLIT),
            RENEWED => (RENEWED, NO_ONE),
            owner => (owner, owner),
        }
    }

    fn split(&self, address: usize) {
        if self.page(address).load(Relaxed) & SPLIT == 0 {
            self.page(address).fetch_or(SPLIT, Relaxed);
        }
    }
}

/// A thread at an access.
pub(crate) struct Toucher<F> {
    pub thread: ThreadId,
    /// Whether it takes the lines that have no owner. A `free` has no use for them.
    pub claims: bool,
    /// Is told of memory that has just ceased to be another thread's alone.
    pub dispossess: F,
}

impl<F: FnMut(ThreadId, Range<usize>)> Toucher<F> {
    /// What a line or page of `owner` becomes, unless it stays as it is.
    #[inline]
    fn change(&self, owner: u32) -> Option<u32> {
        let me = self.thread.0 + FIRST_THREAD;
        match owner {
            SHARED => None,
            NO_ONE => self.claims.then_some(me),
            _ => (owner != me).then_some(SHARED),
        }
    }

    fn took_from(&mut self, owner: u32, bytes: Range<usize>) {
        if let Some(thread) = owner.checked_sub(FIRST_THREAD) {
            (self.dispossess)(ThreadId(thread), bytes);
        }
    }

    /// Whether the line is shared now.
    #[inline]
    fn line(&mut self, region: &Region, line: usize) -> bool {
        let (_, owner) = region.line_owner(line);
        match self.change(owner) {
            None => owner == SHARED,
            Some(_) => self.change_line(region, line),
        }
    }

    #[inline(never)]
    fn change_line(&mut self, region: &Region, line: usize) -> bool {
        region.split(line);
        loop {
            let (word, owner) = region.line_owner(line);
            let Some(new) = self.change(owner) else {
                return owner == SHARED;
            };
            if (region
                .line(line)
                .compare_exchange(word, new, Relaxed, Relaxed))
            .is_ok()
            {
                self.took_from(owner, line..line + LINE);
            }
        }
    }

    /// Whether the whole page is shared now, or `None` if it is split.
    fn page(&mut self, region: &Region, page: usize) -> Option<bool> {
        loop {
            let owner = Some(region.page(page).load(Relaxed)).filter(|word| word & SPLIT == 0)?;
            let Some(new) = self.change(owner) else {
                return Some(owner == SHARED);
            };
            if (region
                .page(page)
                .compare_exchange(owner, new, Relaxed, Relaxed))
            .is_ok()
            {
                self.took_from(owner, page..page + PAGE);
            }
        }
    }
}

pub(crate) struct Owners {
    regions: Directory<Region>,
    pub filters: Filters,
}

impl Owners {
    pub fn new() -> Result<Self, NoAddressSpace> {
        Ok(Self {
            regions: Directory::new()?,
            filters: Filters::new()?,
        })
    }

    /// Visits the parts of `range` that are shared, now that `toucher` has touched them.
    #[inline]
    pub fn touch(
        &self,
        range: Range<usize>,
        toucher: &mut Toucher<impl FnMut(ThreadId, Range<usize>)>,
        mut shared: impl FnMut(Range<usize>),
    ) {
        let line = range.start / LINE * LINE;
        if range.end > line + LINE {
            self.touch_many(range, toucher, &mut shared);
        } else if toucher.line(self.regions.get_or_make(line), line) {
            shared(range);
        }
    }

    fn touch_many(
        &self,
        range: Range<usize>,
        toucher: &mut Toucher<impl FnMut(ThreadId, Range<usize>)>,
        shared: &mut dyn FnMut(Range<usize>),
    ) {
        let mut runs = Runs::new(shared);
        self.for_each_page(range, toucher.claims, |region, part| {
            let whole = (part.len() == PAGE).then(|| toucher.page(region, part.start));
            match whole.flatten() {
                Some(true) => runs.add(part),
                Some(false) => {}
                None => cut(part, LINE)
                    .filter(|bytes| toucher.line(region, bytes.start / LINE * LINE))
                    .for_each(|bytes| runs.add(bytes)),
            }
        });
        runs.finish();
    }

    /// The memory is new. Its whole lines lose their owners. Visits the parts that were shared.
    pub fn renew(&self, range: Range<usize>, mut shared: impl FnMut(Range<usize>)) {
        let mut runs = Runs::new(&mut shared);
        self.for_each_page(range, false, |region, part| {
            let word = region.page(part.start).load(Relaxed);
            let is_whole = part.len() == PAGE;
            if word & SPLIT == 0 && (is_whole || word == NO_ONE) {
                if word == SHARED {
                    runs.add(part.clone());
                }
            } else {
                for bytes in cut(part.clone(), LINE) {
                    let (word, owner) = region.line_owner(bytes.start);
                    if is_whole && word != AS_PAGE {
                        region.line(bytes.start).store(AS_PAGE, Relaxed);
                    } else if !is_whole && bytes.len() == LINE && owner != NO_ONE {
                        region.split(bytes.start);
                        region.line(bytes.start).store(RENEWED, Relaxed);
                    }
                    if owner == SHARED {
                        runs.add(bytes);
                    }
                }
            }
            if is_whole && word != NO_ONE {
                region.page(part.start).store(NO_ONE, Relaxed);
            }
        });
        runs.finish();
    }

    fn for_each_page(
        &self,
        range: Range<usize>,
        makes_regions: bool,
        mut visit: impl FnMut(&Region, Range<usize>),
    ) {
        for part in cut(range, REGION) {
            let region = match makes_regions {
                true => Some(self.regions.get_or_make(part.start)),
                false => self.regions.get(part.start),
            };
            if let Some(region) = region {
                cut(part, PAGE).for_each(|page| visit(region, page));
            }
        }
    }
}

/// Cuts a range at each multiple of `unit`.
fn cut(range: Range<usize>, unit: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = (range.start / unit * unit..range.end).step_by(unit);
    starts.map(move |start| start.max(range.start)..range.end.min(start + unit))
}

/// Joins ranges that touch, so that the shadow sees long ones.
struct Runs<'a> {
    run: Range<usize>,
    visit: &'a mut dyn FnMut(Range<usize>),
}

impl<'a> Runs<'a> {
    fn new(visit: &'a mut dyn FnMut(Range<usize>)) -> Self {
        Self { run: 0..0, visit }
    }

    fn add(&mut self, next: Range<usize>) {
        if self.run.end != next.start {
            self.finish();
            self.run.start = next.start;
        }
        self.run.end = next.end;
    }

    fn finish(&mut self) {
        if !self.run.is_empty() {
            (self.visit)(core::mem::take(&mut self.run));
        }
    }
}
