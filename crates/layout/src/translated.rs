//! The contract between the runtime and the translator, which is a library apart.
//!
//! A *site* in translated code is one more than the address of the original instruction. Translated
//! code calls out with the stack pointer [`RED_ZONE`] below the program's and with the program's
//! `rbp`, and has the site [`SITE_OFFSET`] bytes after the return address.

/// The translator's one export, a [`Prepare`].
pub const PREPARE: &str = "__deadheat_prepare_translator";
pub type Prepare = extern "C" fn(&'static Host) -> &'static Translator;

pub const RED_ZONE: usize = 128;
pub const SITE_OFFSET: usize = 2;

/// What the translator calls. All of it runs untranslated.
#[repr(C)]
pub struct Host {
    /// The [sized routines](crate::symbols::sized_routine), for a read and for a write.
    pub sized: [unsafe extern "C" fn(); 2],
    pub range: extern "C" fn(site: usize, address: usize, length: usize, writes: bool),
    /// Comes before an atomic write.
    pub release: extern "C" fn(site: usize, address: usize, size: usize),
    /// Comes after an atomic read. The size is 0 if the instruction also wrote, since another thread
    /// may have freed the memory by now.
    pub acquire: extern "C" fn(site: usize, address: usize, size: usize),
    /// Whether code that is mapped from a file is to be checked. It must take no lock.
    pub wants_checks: extern "C" fn(address: usize) -> bool,
    /// The `.eh_frame_hdr` for some code, or 0. It must take no lock.
    pub unwind_table: extern "C" fn(address: usize) -> usize,
    /// Whether the stand-in at `address` may run untranslated. It must take no lock.
    pub is_self_contained: extern "C" fn(address: usize) -> bool,
}

/// How a stand-in starts: `movq xmm0, [rsp]`, which passes on its caller, and the opcode of a jump.
pub const STAND_IN_START: [u8; 6] = [0xf3, 0x0f, 0x7e, 0x04, 0x24, 0xe9];

#[repr(C)]
pub struct Translator {
    /// The start and end of all translated code.
    pub cache: [usize; 2],
    /// Returns to a translation of its caller. The thread, and all that it starts, stay translated.
    pub take_over: unsafe extern "C" fn(),
    pub examine: extern "C" fn(site: usize) -> Shape,
    /// From now on the site is an acquire load or a release store.
    pub make_atomic: extern "C" fn(site: usize),
}

/// What machine code says of whether an access is atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Shape {
    /// It cannot be, or the site is not in translated code.
    Plain,
    /// A read and a write of one word with no `lock`.
    Update,
    Store,
    Load,
    /// A load whose value decides the next branch.
    TestedLoad,
    /// A load in a loop that does nothing but wait for another value.
    SpinningLoad,
    /// A read of a vector that is searched for a byte. It often goes past the bytes that matter.
    Scan,
}
