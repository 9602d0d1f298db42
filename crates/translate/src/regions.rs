//! The stretches of executable memory, as the kernel lists them.
#![allow(unsafe_code)]

use alloc::{rc::Rc, vec::Vec};
use core::ops::Range;
use core::slice;

use deadheat_layout::translated::Host;

use crate::system;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// It changes only by a system call, and then counts as all new.
    File,
    /// It changes only by a system call, a few pages at a time.
    Generated,
    /// It may change at any time.
    Writable,
}

pub struct Region {
    pub range: Range<usize>,
    pub origin: Origin,
    pub is_checked: bool,
    /// The parts of its file that cannot be written.
    constants: Vec<Range<usize>>,
}

impl Region {
    /// The code from `address` on. It is empty if that lies outside.
    pub fn code(&self, address: usize) -> &[u8] {
        if !self.range.contains(&address) {
            return &[];
        }
        let length = self.range.end - address;
        // SAFETY: the pages are readable, and to unmap them a thread needs the engine's lock.
        unsafe { slice::from_raw_parts(address as *const u8, length) }
    }

    pub fn is_constant(&self, address: usize) -> bool {
        self.constants.iter().any(|it| it.contains(&address))
    }

    /// The word at `address`, if it is aligned and cannot change.
    pub fn constant(&self, address: usize) -> Option<usize> {
        let is_known = address.is_multiple_of(size_of::<usize>()) && self.is_constant(address);
        // SAFETY: the page is readable, and stays for as long as the file's code does.
        is_known.then(|| unsafe { (address as *const usize).read() })
    }
}

#[derive(Default)]
pub struct Regions(Vec<Rc<Region>>);

impl Regions {
    fn known(&self, address: usize) -> Option<Rc<Region>> {
        let holds = |region: &&Rc<Region>| region.range.contains(&address);
        self.0.iter().find(holds).cloned()
    }

    /// `None` if `address` is not executable.
    pub fn find(&mut self, address: usize, host: &Host) -> Option<Rc<Region>> {
        self.known(address).or_else(|| {
            self.0.push(Rc::new(discover(address, host)?));
            self.0.last().cloned()
        })
    }

    /// The mapping of `pages` changes. Gives the code whose translations are no longer good.
    pub fn forget(&mut self, pages: Range<usize>) -> Range<usize> {
        let mut affected = pages.clone();
        self.0.retain(|region| {
            let Region { range, origin, .. } = &**region;
            if *origin != Origin::File {
                // A neighbour may have grown.
                return range.end < pages.start || pages.end < range.start;
            }
            let is_apart = range.end <= pages.start || pages.end <= range.start;
            if !is_apart {
                affected = affected.start.min(range.start)..affected.end.max(range.end);
            }
            is_apart
        });
        affected
    }
}

/// A line of `/proc/PID/maps` (proc(5)).
struct Mapping<'a> {
    range: Range<usize>,
    permissions: &'a [u8],
    /// The device and the inode.
    file: [&'a [u8]; 2],
    name: &'a [u8],
}

impl<'a> Mapping<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut fields = line.split(|&byte| byte == b' ').filter(|it| !it.is_empty());
        let (start, end) = str::from_utf8(fields.next()?).ok()?.split_once('-')?;
        let number = |text| usize::from_str_radix(text, 16).ok();
        Some(Self {
            range: number(start)?..number(end)?,
            permissions: fields.next()?,
            file: [fields.nth(1)?, fields.next()?],
            name: fields.next().unwrap_or_default(),
        })
    }

    fn has(&self, permission: u8) -> bool {
        self.permissions.contains(&permission)
    }

    /// A shared mapping may be written through another.
    fn can_change(&self) -> bool {
        self.has(b'w') || self.has(b's')
    }
}

fn discover(address: usize, host: &Host) -> Option<Region> {
    // `self` has no mappings once the first thread has ended.
    let Some(text) = system::read_file(c"/proc/thread-self/maps") else {
        system::refuse(format_args!(
            "cannot read /proc/thread-self/maps, and so cannot translate the code at {address:#x}"
        ));
    };
    let lines = text.split(|&byte| byte == b'\n');
    let mappings: Vec<_> = lines.filter_map(Mapping::parse).collect();
    let joins = |a: &Mapping, b: &Mapping| {
        a.range.end == b.range.start && a.file == b.file && a.has(b'x') && b.has(b'x')
    };
    let holds = |run: &&[Mapping]| run.iter().any(|it| it.range.contains(&address));
    let run = mappings.chunk_by(joins).find(holds)?;
    let (first, last) = (run.first().filter(|it| it.has(b'x'))?, run.last()?);
    if !run.iter().all(|it| it.has(b'r')) {
        system::refuse(format_args!(
            "the code at {address:#x} cannot be read, and so cannot be translated"
        ));
    }
    let is_file = first.file[1] != b"0";
    let is_constant =
        |it: &&Mapping| is_file && it.file == first.file && it.has(b'r') && !it.can_change();
    let constants = mappings.iter().filter(is_constant);
    Some(Region {
        range: first.range.start..last.range.end,
        origin: match (run.iter().any(Mapping::can_change), is_file) {
            (true, _) => Origin::Writable,
            (false, true) => Origin::File,
            (false, false) => Origin::Generated,
        },
        is_checked: match is_file {
            true => (host.wants_checks)(address),
            false => first.name != b"[vdso]",
        },
        constants: constants.map(|it| it.range.clone()).collect(),
    })
}
