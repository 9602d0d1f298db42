//! What we read in glibc's sync objects, and the one word that we write.
//!
//! A static initialiser or `std::mutex`'s constructor makes a new lock with no call. It does clear
//! every byte, so a mark in a word that glibc leaves unused tells the old lock from a new one. The
//! mark also says what kind of object this is.
#![allow(unsafe_code)]

use core::ffi::c_void;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use deadheat_runtime::SyncKind;

use crate::kernel;

/// It lies in the links that only a robust mutex has, and in the padding of semaphores and barriers.
const MARK: usize = 28;
/// Offsets in `pthread_mutex_t`.
const OWNER: usize = 8;
const MUTEX_FLAGS: usize = 16;
/// Offsets in `pthread_rwlock_t`. The mark lies in padding.
const RWLOCK_SHARED: usize = 28;
const RWLOCK_MARK: usize = 36;
const RWLOCK_FLAGS: usize = 48;
const BARRIER_PARTIES: usize = 8;

const TYPE: u32 = 3;
const ROBUST: u32 = 1 << 4;
const INHERITS_PRIORITY: u32 = 1 << 5;
const SHARED: u32 = 1 << 7;
const ALL_MUTEX_FLAGS: u32 = 0x3f3;

/// Whether `id` points to a thread's control block, or to what is left of one. Such a block starts
/// with its own address (the x86-64 ABI for thread-local storage).
pub fn is_control_block(id: libc::pthread_t) -> bool {
    let start = id as *const libc::pthread_t;
    // SAFETY: the word has just been found readable.
    start.is_aligned() && kernel::is_readable(start, 1) && unsafe { start.read_volatile() } == id
}

/// An object of the program's, and what the function that it was passed to takes it for.
#[derive(Clone, Copy, Debug)]
pub struct Typed {
    pub address: usize,
    pub kind: SyncKind,
}

/// The bytes of a [`Typed`] object.
#[derive(Clone, Copy)]
pub struct Inside(pub Typed);

impl Typed {
    fn size(self) -> usize {
        match self.kind {
            SyncKind::Mutex => size_of::<libc::pthread_mutex_t>(),
            SyncKind::ReadWriteLock => size_of::<libc::pthread_rwlock_t>(),
            SyncKind::Condition => size_of::<libc::pthread_cond_t>(),
            SyncKind::Semaphore => size_of::<libc::sem_t>(),
            SyncKind::Barrier => size_of::<libc::pthread_barrier_t>(),
            SyncKind::SpinLock | SyncKind::Once => size_of::<u32>(),
            SyncKind::CustomLock => 0,
        }
    }

    /// For an object that may be gone. It costs a system call.
    pub fn inside(self) -> Option<Inside> {
        kernel::is_readable(self.address as *const u8, self.size()).then_some(Inside(self))
    }
}

impl Inside {
    /// # Safety
    /// The memory is there, and large enough for the kind, for as long as the result is used.
    #[inline(always)]
    pub unsafe fn new(object: *mut c_void, kind: SyncKind) -> Self {
        let address = object as usize;
        Self(Typed { address, kind })
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.address
    }

    #[inline(always)]
    pub fn kind(self) -> SyncKind {
        self.0.kind
    }

    #[inline(always)]
    pub fn pointer(self) -> *mut c_void {
        self.address() as *mut c_void
    }

    /// Faults if the object is not there. Outside the runtime that is the program's own fault.
    #[inline(always)]
    pub fn touch(self) {
        // SAFETY: the promise made to `new`.
        unsafe { self.pointer().cast::<u8>().read_volatile() };
    }

    #[inline(always)]
    pub fn word(self, offset: usize) -> &'static AtomicU32 {
        // SAFETY: the promise made to `new`. Each caller keeps within the kind's size.
        unsafe { AtomicU32::from_ptr((self.address() + offset) as *mut u32) }
    }

    #[inline(always)]
    fn read(self, offset: usize) -> u32 {
        self.word(offset).load(Relaxed)
    }

    /// It differs in a copy, and from any count or half of a pointer.
    #[inline(always)]
    fn mark(self, kind: SyncKind) -> u32 {
        (self.address() as u32 >> 2 | 3 << 30) ^ kind as u32
    }

    /// A lock that other processes may see is left as it is.
    #[inline(always)]
    fn place_for_mark(self) -> Option<usize> {
        match self.kind() {
            SyncKind::Mutex if self.read(MUTEX_FLAGS) & (ROBUST | SHARED) == 0 => Some(MARK),
            SyncKind::Semaphore | SyncKind::Barrier => Some(MARK),
            SyncKind::ReadWriteLock if self.read(RWLOCK_SHARED) == 0 => Some(RWLOCK_MARK),
            _ => None,
        }
    }

    /// Whether this is a lock that has been made since we last saw its address.
    #[inline(always)]
    pub fn is_new(self) -> bool {
        let place = match self.kind() {
            SyncKind::Mutex => MARK,
            SyncKind::ReadWriteLock => RWLOCK_MARK,
            _ => return false,
        };
        self.read(place) != self.mark(self.kind()) && self.place_for_mark().is_some()
    }

    /// The object is now of its kind, and of no other.
    pub fn put_mark(self) {
        if let Some(place) = self.place_for_mark() {
            self.word(place).store(self.mark(self.kind()), Relaxed);
        }
    }

    /// The kind that the object really is, if that has a mark and is not the expected one.
    #[inline(always)]
    pub fn other_mark(self) -> Option<SyncKind> {
        let marks = [
            (SyncKind::Mutex, MARK),
            (SyncKind::Semaphore, MARK),
            (SyncKind::Barrier, MARK),
            (SyncKind::ReadWriteLock, RWLOCK_MARK),
        ];
        let is_there = |&(kind, place): &(SyncKind, usize)| {
            self.kind() != kind && place < self.0.size() && self.read(place) == self.mark(kind)
        };
        marks.into_iter().find(is_there).map(|(kind, _)| kind)
    }

    /// False for a lock whose attributes keep it to this process.
    pub fn may_be_shared(self) -> bool {
        self.place_for_mark().is_none()
    }

    #[inline(always)]
    pub fn is_locked(self) -> bool {
        /// Of a read-write lock's first word: that a writer was last, and that one is waiting.
        const PHASE: u32 = 0b101;
        match self.kind() {
            SyncKind::SpinLock => self.read(0) != 1,
            SyncKind::ReadWriteLock => self.read(0) & !PHASE != 0,
            _ => self.read(0) != 0,
        }
    }

    fn mutex_flags(self) -> Option<u32> {
        (self.kind() == SyncKind::Mutex).then(|| self.read(MUTEX_FLAGS))
    }

    /// What `gettid` gives in the thread that holds a mutex.
    pub fn owner(self) -> Option<u32> {
        self.mutex_flags().map(|_| self.read(OWNER))
    }

    /// A mutex that is destroyed, or is garbage.
    pub fn is_invalid(self) -> bool {
        self.mutex_flags()
            .is_some_and(|flags| flags & !ALL_MUTEX_FLAGS != 0)
    }

    pub fn is_robust(self) -> bool {
        self.mutex_flags().is_some_and(|flags| flags & ROBUST != 0)
    }

    /// A mutex for which a second lock by its owner is defined.
    pub fn knows_owner(self) -> bool {
        let kinds = [
            libc::PTHREAD_MUTEX_RECURSIVE,
            libc::PTHREAD_MUTEX_ERRORCHECK,
        ];
        (self.mutex_flags()).is_some_and(|flags| kinds.contains(&(flags & TYPE).cast_signed()))
    }

    /// A mutex for which an unlock by another thread is defined, and fails.
    pub fn refuses_strangers(self) -> bool {
        self.knows_owner()
            || self
                .mutex_flags()
                .is_some_and(|flags| flags & (ROBUST | INHERITS_PRIORITY) != 0)
    }

    /// A read-write lock whose waiting writer keeps new readers out.
    pub fn prefers_writers(self) -> bool {
        const WRITERS_NONRECURSIVE: u32 = 2;
        self.kind() == SyncKind::ReadWriteLock && self.read(RWLOCK_FLAGS) == WRITERS_NONRECURSIVE
    }

    /// A barrier's parties, and how many have arrived in this round.
    pub fn parties(self) -> Option<(u32, u32)> {
        let parties = (self.kind() == SyncKind::Barrier).then(|| self.read(BARRIER_PARTIES))?;
        Some((parties, self.read(0).checked_rem(parties)?))
    }

    /// Whether a wait on a semaphore or a barrier would sleep.
    pub fn would_block(self) -> bool {
        match self.kind() {
            SyncKind::Semaphore => self.read(0) == 0,
            _ => self
                .parties()
                .is_none_or(|(parties, arrived)| arrived + 1 < parties),
        }
    }
}
