//! The blocks that have been translated, and the links between them.
#![allow(unsafe_code)]

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::arch::asm;
use core::ops::Range;
use core::sync::atomic::{AtomicU8, Ordering};

use deadheat_layout::translated::{Host, Shape};

use crate::analysis::{self, Frames, Reader};
use crate::emit::{self, Emitter, Knowledge, MOST_BLOCK_BYTES};
use crate::marks::{COLD, HOT};
use crate::regions::Regions;
use crate::tables::{Arrival, Tables};
use crate::transfer;

struct Translated {
    code: usize,
    /// Of the original.
    end: usize,
    is_checked: bool,
    /// The displacement of each branch that leads here, and where it led before.
    links: Vec<(usize, usize)>,
    /// The byte that switches off its entry in each table, or 0.
    switches: [usize; 2],
}

pub struct Cache {
    tables: &'static Tables,
    /// By their original address.
    blocks: BTreeMap<usize, Translated>,
    regions: Regions,
    known: Knowledge,
    /// Our own functions that translated code calls.
    natives: [usize; 2],
}

impl Cache {
    pub fn new(host: &'static Host, tables: &'static Tables, natives: [usize; 2]) -> Self {
        let mut out = Emitter::new(tables);
        for arrival in [Arrival::Jump, Arrival::Return] {
            for chain in tables.chains(arrival) {
                chain.store(out.here(), Ordering::Relaxed);
            }
            out.chain_end(arrival);
        }
        transfer::WAY_IN.store(out.here(), Ordering::Relaxed);
        out.way_in();
        out.commit();
        Self {
            tables,
            blocks: BTreeMap::new(),
            regions: Regions::default(),
            known: Knowledge {
                host,
                reader: Reader::new(),
                frames: Frames::default(),
                atomics: BTreeSet::new(),
            },
            natives,
        }
    }

    /// Points the branch whose displacement lies at `branch` to the translation of `target`.
    pub fn link(&mut self, branch: usize, target: usize) {
        if !self.blocks.contains_key(&target) {
            self.translate(Emitter::new(self.tables), target);
        }
        self.link_if_translated(branch, target);
    }

    fn link_if_translated(&mut self, branch: usize, target: usize) {
        let stub = destination(branch);
        // Another thread may have come first.
        if let Some(block) = self.blocks.get_mut(&target).filter(|_| COLD.contains(stub)) {
            block.links.push((branch, stub));
            redirect(branch, block.code);
        }
    }

    /// Gives `target` an entry in one of the tables.
    pub fn enter(&mut self, arrival: Arrival, target: usize) {
        let mut out = Emitter::new(self.tables);
        let entry = out.here();
        let switch = match self.blocks.get(&target) {
            Some(block) if block.switches[arrival as usize] != 0 => return,
            Some(block) => {
                let switch = out.entry(arrival, target, block.is_checked);
                out.jump(block.code);
                out.commit();
                switch
            }
            None => {
                let region = self.regions.find(target, self.known.host);
                let is_checked = !self.is_ours(target) && region.is_some_and(|it| it.is_checked);
                let switch = out.entry(arrival, target, is_checked);
                self.translate(out, target);
                switch
            }
        };
        let block = self.blocks.get_mut(&target).expect("it is translated");
        block.switches[arrival as usize] = switch;
        (self.tables.chain(arrival, target)).store(entry, Ordering::Release);
    }

    fn is_ours(&self, address: usize) -> bool {
        self.natives.contains(&address)
            || address == transfer::way_back()
            || HOT.contains(address)
            || COLD.contains(address)
    }

    fn translate(&mut self, mut out: Emitter, start: usize) {
        let code = out.here();
        let region = (!self.is_ours(start)).then(|| self.regions.find(start, self.known.host));
        let region = region.flatten();
        let block = (region.as_ref())
            .and_then(|region| emit::translate(&mut out, &mut self.known, region, start));
        match block {
            Some(_) => {}
            None if self.natives.contains(&start) => out.native_call(start),
            // Unless the code is ours, this faults as the program would have.
            None => out.way_out(start),
        }
        out.commit();
        let translated = Translated {
            code,
            end: block.as_ref().map_or(start.saturating_add(1), |it| it.end),
            is_checked: region.is_some_and(|it| it.is_checked),
            links: Vec::new(),
            switches: [0; 2],
        };
        self.blocks.insert(start, translated);
        for (branch, target) in block.into_iter().flat_map(|it| it.exits) {
            self.link_if_translated(branch, target);
        }
    }

    /// The pages have been mapped, unmapped or given other permissions.
    pub fn remap(&mut self, pages: Range<usize>) {
        let code = self.regions.forget(pages);
        self.known.frames.forget(code.clone());
        (self.known.atomics.extract_if(code.clone(), |_| true)).for_each(drop);
        self.discard(code);
    }

    /// Cuts every way into the blocks that hold any of `code`. Their room is never used again, since
    /// a thread may be in one.
    pub fn discard(&mut self, code: Range<usize>) {
        let nearby = code.start.saturating_sub(MOST_BLOCK_BYTES)..code.end;
        for (_, block) in self.blocks.extract_if(nearby, |_, it| it.end > code.start) {
            for (branch, stub) in block.links {
                redirect(branch, stub);
            }
            for switch in block.switches.into_iter().filter(|&it| it != 0) {
                // SAFETY: it is the displacement of a short branch in the cache.
                unsafe { AtomicU8::from_ptr(switch as *mut u8) }.store(0, Ordering::Release);
            }
        }
    }

    pub fn examine(&mut self, address: usize) -> Shape {
        let region = self.regions.find(address, self.known.host);
        region
            .filter(|it| it.is_checked)
            .map_or(Shape::Plain, |region| {
                analysis::shape(&mut self.known.reader, &region, address)
            })
    }

    pub fn make_atomic(&mut self, address: usize) {
        if self.known.atomics.insert(address) {
            self.discard(address..address + 1);
        }
    }
}

fn destination(branch: usize) -> usize {
    // SAFETY: it is a displacement in the cache, which only the holder of the engine's lock writes.
    let distance = unsafe { (branch as *const i32).read_unaligned() };
    (branch + size_of::<i32>()).wrapping_add_signed(distance as isize)
}

fn redirect(branch: usize, destination: usize) {
    let distance = destination.wrapping_sub(branch + size_of::<i32>()) as u32;
    // SAFETY: the four bytes lie in one cache line, so another thread fetches all or none of them.
    unsafe { asm!("mov [{}], {:e}", in(reg) branch, in(reg) distance, options(nostack)) };
}
