//! Stands in for the runtime: it has a filter behind `gs`, and lists what translated code tells it.

use std::arch::{asm, naked_asm};
use std::cell::Cell;
use std::ops::Range;
use std::ptr;

use deadheat_layout::filter::{GRANULE, PROBE_TABLE_WORDS, probe_tables};
use deadheat_layout::header;
use deadheat_layout::translated::{Host, SITE_OFFSET};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub enum Kind {
    Read,
    Write,
    ReadRange,
    WriteRange,
    Locked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Access {
    pub site: usize,
    pub address: usize,
    pub size: usize,
    pub kind: Kind,
}

const ENTRIES: usize = 512;
const HEADER_WORDS: usize = header::PROBE_TABLES.unsigned_abs() as usize / size_of::<u64>();
const MOST_ACCESSES: usize = 1 << 12;

/// Only the test's own thread uses these.
static mut ACCESSES: [[usize; 4]; MOST_ACCESSES] = [[0; 4]; _];
static mut ACCESS_BYTES: usize = 0;
/// The word whose release is yet to be followed by its acquire.
static mut RELEASED: Option<Access> = None;

static HOST: Host = Host {
    sized: [
        sized::<{ Kind::Read as usize }>,
        sized::<{ Kind::Write as usize }>,
    ],
    range,
    release,
    acquire,
    wants_checks: never,
    unwind_table,
    is_self_contained: never,
};

#[repr(C)]
pub struct Filter {
    header: [u64; HEADER_WORDS],
    entries: [Cell<u64>; ENTRIES],
}

pub fn start() -> &'static Filter {
    const ARCH_SET_GS: usize = 0x1001;
    let mut header = [0; HEADER_WORDS];
    header[..PROBE_TABLE_WORDS].copy_from_slice(&probe_tables());
    header[HEADER_WORDS - 1] = ((ENTRIES - 1) * GRANULE) as u64;
    let entries = [const { Cell::new(0) }; _];
    let filter = Box::leak(Box::new(Filter { header, entries }));
    // SAFETY: nothing else uses `gs`.
    let result =
        unsafe { libc::syscall(libc::SYS_arch_prctl, ARCH_SET_GS, filter.entries.as_ptr()) };
    assert_eq!(result, 0);
    deadheat_translate::prepare(&HOST);
    filter
}

impl Filter {
    fn entry(&self, address: usize) -> &Cell<u64> {
        &self.entries[address / GRANULE % ENTRIES]
    }

    /// Marks some granules as logged in full.
    pub fn fill(&self, data: Range<usize>, mut is_logged: impl FnMut() -> bool) {
        for address in data.step_by(GRANULE) {
            self.entry(address)
                .set(if is_logged() { address as u64 } else { 0 });
        }
    }

    /// Whether the inline check is enough for the access.
    pub fn answers(
        &self,
        &Access {
            address,
            size,
            kind,
            ..
        }: &Access,
    ) -> bool {
        let is_probed = size == 2 * GRANULE || address % GRANULE + size <= GRANULE;
        matches!(kind, Kind::Read | Kind::Write)
            && is_probed
            && (address..address + size).all(|byte| self.entry(byte).get() != 0)
    }
}

pub fn take_accesses() -> Vec<Access> {
    // SAFETY: one thread runs, and the rows are in the layout of `Access`.
    unsafe {
        let count = ptr::replace(&raw mut ACCESS_BYTES, 0) / size_of::<Access>();
        std::slice::from_raw_parts((&raw const ACCESSES).cast(), count).to_vec()
    }
}

fn note(access: Access) {
    // SAFETY: as above.
    unsafe {
        assert!(ACCESS_BYTES < size_of::<[Access; MOST_ACCESSES]>());
        (&raw mut ACCESSES)
            .byte_add(ACCESS_BYTES)
            .cast::<Access>()
            .write(access);
        ACCESS_BYTES += size_of::<Access>();
    }
}

/// Like the runtime's, it spoils `r10`, `r11` and the flags.
#[unsafe(naked)]
unsafe extern "C" fn sized<const KIND: usize>() {
    naked_asm!(
        "push rax",
        "lea rax, [rip + {accesses}]",
        "add rax, [rip + {bytes}]",
        "add qword ptr [rip + {bytes}], 32",
        "mov [rax + 8], r11",
        "mov [rax + 16], r10",
        "mov qword ptr [rax + 24], {KIND}",
        "mov r10, [rsp + 8]",
        "mov r11, [r10 + {SITE_OFFSET}]",
        "mov [rax], r11",
        "pop rax",
        "ret",
        accesses = sym ACCESSES,
        bytes = sym ACCESS_BYTES,
        KIND = const KIND,
        SITE_OFFSET = const SITE_OFFSET,
    )
}

extern "C" fn range(site: usize, address: usize, size: usize, writes: bool) {
    // SAFETY: every vector register is the caller's to save. The gate must have done so.
    unsafe { asm!("vzeroall", clobber_abi("C")) };
    let kind = if writes {
        Kind::WriteRange
    } else {
        Kind::ReadRange
    };
    note(Access {
        site,
        address,
        size,
        kind,
    });
}

extern "C" fn release(site: usize, address: usize, size: usize) {
    let kind = Kind::Locked;
    // SAFETY: one thread runs.
    unsafe {
        RELEASED = Some(Access {
            site,
            address,
            size,
            kind,
        })
    };
}

extern "C" fn acquire(site: usize, address: usize, size: usize) {
    // SAFETY: one thread runs.
    let released = unsafe { ptr::replace(&raw mut RELEASED, None) }.unwrap();
    assert_eq!((released.site, released.address, 0), (site, address, size));
    note(released);
}

/// Only the test's own code is from a file, and it has no stand-ins.
extern "C" fn never(_: usize) -> bool {
    false
}

extern "C" fn unwind_table(_: usize) -> usize {
    0
}
