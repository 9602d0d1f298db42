//! The direct map from an address to its sync object. Finding one takes no lock and no hash.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64};

use bytemuck::Zeroable;

use super::facts::Facts;
use super::object::SyncObject;
use crate::bits;
use crate::lock::Mutex;
use crate::memory::{Directory, NoAddressSpace, REGION, Table};
use crate::shadow::{LINE, PAGE, SPAN};

pub(crate) const WORD: usize = 8;
/// Objects are made, and passed between threads, this many at a time.
const BATCH: usize = 32;
const BATCHES: usize = 1 << 23;

#[derive(Zeroable)]
struct Region {
    /// The number of the first object in each word of the program's memory, or zero.
    words: [AtomicU32; REGION / WORD],
    /// For each page, the lines that may have objects.
    lines: [AtomicU64; REGION / PAGE],
    /// For each span, the pages that may have objects.
    pages: [AtomicU64; REGION / SPAN],
}

impl Region {
    #[inline]
    fn word(&self, address: usize) -> &AtomicU32 {
        &self.words[address % REGION / WORD]
    }

    #[inline]
    fn lines(&self, address: usize) -> &AtomicU64 {
        &self.lines[address % REGION / PAGE]
    }

    #[inline]
    fn pages(&self, address: usize) -> &AtomicU64 {
        &self.pages[address % REGION / SPAN]
    }
}

/// One thread's stock of unused objects.
#[derive(Default)]
pub(crate) struct SpareObjects {
    spare: Vec<u32>,
    /// The addresses of those that it has just dropped, if their end must be attended to.
    pub notable: Vec<(usize, Facts)>,
}

#[derive(Default)]
struct Stock {
    spare: Vec<u32>,
    batches: usize,
}

pub(crate) struct SyncTable {
    regions: Directory<Region>,
    batches: Table<AtomicPtr<[SyncObject; BATCH]>>,
    stock: Mutex<Stock>,
}

impl SyncTable {
    pub fn new() -> Result<Self, NoAddressSpace> {
        let (regions, batches) = (
            Directory::new()?,
            Table::new(crate::os::table_length(BATCHES))?,
        );
        Ok(Self {
            regions,
            batches,
            stock: Mutex::default(),
        })
    }

    #[inline]
    #[allow(unsafe_code)]
    fn object(&self, number: u32) -> Option<&SyncObject> {
        let batch = self.batches[number as usize / BATCH].load(Acquire);
        // SAFETY: a batch is never freed. Batch 0 is never made, so number 0 gives `None`.
        Some(&unsafe { batch.as_ref() }?[number as usize % BATCH])
    }

    /// The length is bounded, since a racing `free` can send us down another chain.
    #[inline]
    fn chain(&self, first: u32) -> impl Iterator<Item = &SyncObject> {
        let mut last: Option<&SyncObject> = None;
        (0..WORD).map_while(move |_| {
            last = self.object(last.map_or(first, |last| last.next.load(Relaxed)));
            last
        })
    }

    pub fn in_word(&self, address: usize) -> impl Iterator<Item = &SyncObject> {
        self.chain(
            self.regions
                .get(address)
                .map_or(0, |region| region.word(address).load(Acquire)),
        )
    }

    #[inline(never)]
    fn find_from(&self, first: u32, address: usize) -> Option<&SyncObject> {
        self.chain(first).find(|object| object.address() == address)
    }

    /// Most words have one object or none.
    #[inline(always)]
    fn find_with(&self, address: usize, on_first: fn(&SyncObject)) -> Option<&SyncObject> {
        let number = self.regions.get(address)?.word(address).load(Acquire);
        let first = self.object(number)?;
        on_first(first);
        if first.address() == address {
            return Some(first);
        }
        self.find_from(number, address)
    }

    #[inline(always)]
    pub fn find(&self, address: usize) -> Option<&SyncObject> {
        self.find_with(address, |_| {})
    }

    /// For an object that is about to be locked.
    #[inline(always)]
    pub fn find_to_change(&self, address: usize) -> Option<&SyncObject> {
        self.find_with(address, SyncObject::prefetch)
    }

    /// Starts to fetch the object of an address that is about to be locked or written.
    #[inline]
    pub fn prefetch(&self, address: usize) {
        let first = self
            .regions
            .get(address)
            .map(|region| region.word(address).load(Relaxed));
        if let Some(object) = first.and_then(|number| self.object(number)) {
            object.prefetch();
        }
    }

    #[inline]
    pub fn find_or_make(&self, address: usize, spare: &mut SpareObjects) -> &SyncObject {
        self.find(address)
            .unwrap_or_else(|| self.make(address, spare))
    }

    #[inline(never)]
    fn make(&self, address: usize, SpareObjects { spare, .. }: &mut SpareObjects) -> &SyncObject {
        let region = self.regions.get_or_make(address);
        for (set, part) in [(region.lines(address), LINE), (region.pages(address), PAGE)] {
            let bit = 1 << (address / part % 64);
            if set.load(Relaxed) & bit == 0 {
                set.fetch_or(bit, Relaxed);
            }
        }
        if spare.is_empty() {
            self.restock(spare);
        }
        let number = spare.pop().expect("just restocked");
        let object = self.object(number).expect("spare objects exist");
        object.address.store(address, Relaxed);
        let mut first = 0;
        loop {
            object.next.store(first, Relaxed);
            match region
                .word(address)
                .compare_exchange(first, number, AcqRel, Acquire)
            {
                Ok(_) => return object,
                Err(other) => first = other,
            }
            if let Some(rival) = self.find_from(first, address) {
                spare.push(number);
                return rival;
            }
        }
    }

    #[cold]
    fn restock(&self, spare: &mut Vec<u32>) {
        let mut stock = self.stock.lock();
        let keep = stock.spare.len().saturating_sub(BATCH);
        spare.extend(stock.spare.drain(keep..));
        if spare.is_empty() {
            stock.batches += 1;
            let Some(batch) = self.batches.get(stock.batches) else {
                crate::os::fatal("the program has too many live locks and atomics");
            };
            batch.store(Box::leak(Box::default()), Release);
            spare.extend(
                (0..BATCH)
                    .rev()
                    .map(|index| (stock.batches * BATCH + index) as u32),
            );
        }
    }

    /// Every object that is in use.
    pub fn all(&self) -> impl Iterator<Item = &SyncObject> {
        let end = (self.stock.lock().batches + 1) * BATCH;
        (BATCH..end)
            .filter_map(|number| self.object(number as u32))
            .filter(|object| object.address() != 0)
    }

    /// Drops the objects in memory that is freed.
    #[inline]
    pub fn forget(&self, range: Range<usize>, spare: &mut SpareObjects) {
        self.for_each_line(&range, |region, line| {
            self.forget_in_line(region, line, &range, spare);
        });
    }

    pub fn within(&self, range: Range<usize>) -> impl Iterator<Item = &SyncObject> {
        let mut objects = Vec::new();
        self.for_each_line(&range, |_, line| {
            let all = (line..line + LINE)
                .step_by(WORD)
                .flat_map(|word| self.in_word(word));
            objects.extend(all.filter(|object| range.contains(&object.address())));
        });
        objects.into_iter()
    }

    /// Visits the lines that may have objects.
    #[inline(always)]
    fn for_each_line(&self, range: &Range<usize>, mut visit: impl FnMut(&Region, usize)) {
        for (span, pages) in bits::pieces(range.clone(), PAGE) {
            let Some(region) = self.regions.get(span) else {
                continue;
            };
            for page in bits::members(pages & region.pages(span).load(Relaxed)) {
                let page = span + page * PAGE;
                let within = range.start.max(page)..range.end.min(page + PAGE);
                let lines = bits::pieces(within, LINE)
                    .next()
                    .map_or(0, |(_, lines)| lines);
                for line in bits::members(lines & region.lines(page).load(Relaxed)) {
                    visit(region, page + line * LINE);
                }
            }
        }
    }

    fn forget_in_line(
        &self,
        region: &Region,
        line: usize,
        range: &Range<usize>,
        SpareObjects { spare, notable }: &mut SpareObjects,
    ) {
        let (start, end) = (range.start.max(line), range.end.min(line + LINE));
        for word in (start.next_multiple_of(WORD)..end)
            .step_by(WORD)
            .map(|at| region.word(at))
        {
            let mut number = if word.load(Relaxed) == 0 {
                0
            } else {
                word.swap(0, Acquire)
            };
            while let Some(object) = self.object(number) {
                let facts = object.reset();
                if facts.is_notable() {
                    notable.push((object.address(), facts));
                }
                object.address.store(0, Relaxed);
                spare.push(number);
                number = object.next.load(Relaxed);
            }
        }
        if end - start == LINE {
            region
                .lines(line)
                .fetch_and(!(1 << (line / LINE % 64)), Relaxed);
        }
        if spare.len() > 4 * BATCH {
            self.stock.lock().spare.extend(spare.drain(BATCH..));
        }
    }
}
