//! What the checks of locks know of a sync object, in six bytes.

use crate::stamp::ContextId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyncKind {
    Mutex = 1,
    ReadWriteLock,
    SpinLock,
    CustomLock,
    Condition,
    Semaphore,
    Barrier,
    Once,
}

impl SyncKind {
    const ALL: [Self; 8] = [
        Self::Mutex,
        Self::ReadWriteLock,
        Self::SpinLock,
        Self::CustomLock,
        Self::Condition,
        Self::Semaphore,
        Self::Barrier,
        Self::Once,
    ];

    /// Threads wait on it without holding it.
    pub fn has_waiters(self) -> bool {
        matches!(self, Self::Condition | Self::Semaphore | Self::Barrier)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Trait {
    /// The lock-order graph must hear of its end.
    Ordered,
    /// A call set it up, where others have a static initialiser.
    Initialised,
    /// Its annotations say that it outlives its destructor, or that it does not.
    Static,
    NotStatic,
    Reentrant,
    /// An annotation has released through it, and no store to the same address undoes that.
    Annotated,
}

const KIND_BITS: u32 = 4;
const CONTEXT_SHIFT: u32 = u32::BITS - ContextId::BITS;
const _: () = assert!(KIND_BITS + (Trait::Annotated as u32) < CONTEXT_SHIFT);

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(2))]
pub struct Facts {
    /// From the lowest: the kind, the traits, and where the kind was first seen.
    bits: u32,
    /// Each level of recursion counts.
    holders: u16,
}

impl Facts {
    #[inline]
    pub fn is_held(self) -> bool {
        self.holders > 0
    }

    #[inline]
    pub fn is(self, kind: SyncKind) -> bool {
        self.bits % (1 << KIND_BITS) == kind as u32
    }

    pub fn kind(self) -> Option<SyncKind> {
        SyncKind::ALL.into_iter().find(|&kind| self.is(kind))
    }

    pub fn has(self, wanted: Trait) -> bool {
        self.bits >> (KIND_BITS + wanted as u32) & 1 != 0
    }

    pub(crate) fn origin(self) -> Option<ContextId> {
        Some(ContextId(self.bits >> CONTEXT_SHIFT)).filter(|context| context.0 != 0)
    }

    /// Whether its end must be attended to.
    #[inline]
    pub(crate) fn is_notable(self) -> bool {
        self.is_held()
            || self.bits != 0
                && (self.has(Trait::Ordered) || self.kind().is_some_and(SyncKind::has_waiters))
    }

    /// Gives the facts as they were.
    #[inline]
    pub(crate) fn add_holder(&mut self) -> Self {
        let before = *self;
        self.holders = before.holders.saturating_add(1);
        before
    }

    #[inline]
    pub(crate) fn remove_holder(&mut self) {
        self.holders = { self.holders }.saturating_sub(1);
    }

    pub(crate) fn add(&mut self, added: Trait) {
        self.bits |= 1 << (KIND_BITS + added as u32);
    }

    pub(crate) fn set_kind(&mut self, kind: SyncKind, origin: ContextId) {
        let ordered = self.has(Trait::Ordered);
        self.bits = origin.0 << CONTEXT_SHIFT | kind as u32;
        if ordered {
            self.add(Trait::Ordered);
        }
    }
}
