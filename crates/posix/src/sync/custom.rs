//! Locks of the program's own making: `__tsan_mutex_*` and `AnnotateRWLock*`.
//!
//! What a lock does between a `pre` and its `post` neither counts as an access nor orders threads,
//! except while it diverts to other code.

use alloc::vec::Vec;
use core::ffi::{c_int, c_uint};

use deadheat_findings::Problem;
use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_runtime::{SyncKind, Thread, Trait};

use crate::current::note;
use crate::glibc::Typed;
use crate::intercept::{Call, Event, intercept};
use crate::misuse::{complain, locks, objects};
use crate::options;

/// Flags of `sanitizer/tsan_interface.h`.
const LINKER_INIT: c_uint = 1 << 0;
const WRITE_REENTRANT: c_uint = 1 << 1;
const READ_LOCK: c_uint = 1 << 3;
const TRY_LOCK: c_uint = 1 << 4;
const TRY_LOCK_FAILED: c_uint = 1 << 5;
const RECURSIVE_LOCK: c_uint = 1 << 6;
const RECURSIVE_UNLOCK: c_uint = 1 << 7;
const NOT_STATIC: c_uint = 1 << 8;

const TRAITS: [(c_uint, Trait); 3] = [
    (LINKER_INIT, Trait::Static),
    (WRITE_REENTRANT, Trait::Reentrant),
    (NOT_STATIC, Trait::NotStatic),
];

/// One annotation's call.
#[derive(Clone, Copy)]
struct Step {
    call: Call,
    address: usize,
    flags: c_uint,
}

impl Step {
    fn has(self, flag: c_uint) -> bool {
        self.flags & flag != 0
    }

    fn mode(self) -> LockMode {
        if self.has(READ_LOCK) {
            Shared
        } else {
            Exclusive
        }
    }

    fn lock(self) -> Typed {
        Typed {
            address: self.address,
            kind: SyncKind::CustomLock,
        }
    }

    /// False if the annotations are on one of libc's locks, which is checked by its own calls.
    fn introduce(self, event: &mut Event) -> bool {
        let facts = event.detector().facts(self.address);
        let is_custom = facts.is(SyncKind::CustomLock);
        if facts.kind().is_some() && !is_custom {
            return false;
        }
        let news = TRAITS
            .iter()
            .filter(|&&(flag, known)| self.has(flag) && !facts.has(known));
        let news: Vec<_> = news.map(|&(_, new)| new).collect();
        if !is_custom || !news.is_empty() {
            event.introduce(self.call.site, self.address, SyncKind::CustomLock, &news);
        }
        true
    }

    fn create(self, event: &mut Event) {
        if !self.has(LINKER_INIT) {
            event.write(self.address as *const u8, 1);
            event.forget_sync(self.address);
        }
        self.introduce(event);
    }

    fn destroy(self, event: &mut Event) {
        let facts = event.detector().facts(self.address);
        let may_be_static = self.has(NOT_STATIC) && !facts.has(Trait::NotStatic);
        if !self.has(LINKER_INIT) && !facts.has(Trait::Static) && !may_be_static {
            objects::destroying(event.entered(), self.call, self.lock());
            event.write(self.address as *const u8, 1);
            event.forget_sync(self.address);
        }
    }

    /// The lock may never return, so this is the time to say why.
    fn before_waiting(self, event: &mut Event) {
        if self.introduce(event) {
            self.check_holder(event, false);
        }
        if let Some(inversion) = event.order_next_lock(self.call.site, self.address, self.mode()) {
            locks::report_inversion(event.detector(), &inversion);
        }
    }

    fn check_holder(self, event: &mut Event, is_taken: bool) {
        let facts = event.detector().facts(self.address);
        if !facts.is_held() {
            return;
        }
        let holder = match event.holding(self.address) {
            Some(own) if own.mode == self.mode() && facts.has(Trait::Reentrant) => None,
            None if is_taken && self.mode() == Exclusive => {
                event.entered().other_holder(self.address)
            }
            own => own,
        };
        if let Some(holder) = holder
            && let Some(problem) = locks::conflict(holder.mode, self.mode())
        {
            complain(
                event,
                self.call,
                problem,
                &[self.lock()],
                Some(holder.taken),
            );
        }
    }

    fn taken(self, event: &mut Event, depth: c_int, may_block: bool) {
        if self.introduce(event) {
            self.check_holder(event, true);
        }
        let levels = if self.has(RECURSIVE_LOCK) { depth } else { 1 };
        for _ in 0..levels.max(1) {
            let before = event.lock(self.call.site, self.address, self.mode());
            if self.mode() == Shared || !before.is_held() {
                locks::check_order(event, may_block);
            }
        }
    }

    /// Gives how many levels of recursion it has given up.
    fn give_up(self, event: &mut Event) -> c_int {
        let own = event.holding(self.address);
        if own.is_none_or(|own| own.mode != self.mode()) && self.introduce(event) {
            let is_held = event.detector().facts(self.address).is_held();
            let holder =
                own.or_else(|| is_held.then(|| event.entered().evict_holder(self.address))?);
            let problem = match (holder.map(|holder| holder.mode), self.mode()) {
                (Some(Exclusive), Shared) => Some(Problem::ReadUnlockOfWriteLocked),
                (Some(Shared), Exclusive) => Some(Problem::WriteUnlockOfReadLocked),
                (Some(Exclusive), Exclusive) => Some(Problem::UnlockByOtherThread),
                // Such locks often only count their readers.
                (Some(Shared), Shared) => None,
                (None, _) => (!is_held).then_some(Problem::UnlockNotHeld),
            };
            if let Some(problem) = problem {
                complain(
                    event,
                    self.call,
                    problem,
                    &[self.lock()],
                    holder.map(|holder| holder.taken),
                );
            }
        }
        let mut depth = 0;
        while depth == 0 || self.has(RECURSIVE_UNLOCK) && event.holding(self.address).is_some() {
            event.unlock(self.address);
            depth += 1;
        }
        depth
    }
}

intercept! {
    |call, real|

    fn __tsan_mutex_create(address: usize, flags: c_uint) {
        call.note(|event| Step { call, address, flags }.create(event));
    }
    fn __tsan_mutex_destroy(address: usize, flags: c_uint) {
        call.note(|event| Step { call, address, flags }.destroy(event));
    }
    fn __tsan_mutex_pre_lock(address: usize, flags: c_uint) {
        call.note(|event| {
            if flags & TRY_LOCK == 0 {
                Step { call, address, flags }.before_waiting(event);
            }
            event.begin_lock_internals();
        });
    }
    fn __tsan_mutex_post_lock(address: usize, flags: c_uint, depth: c_int) {
        call.note(|event| {
            event.end_lock_internals();
            if flags & TRY_LOCK_FAILED == 0 {
                Step { call, address, flags }.taken(event, depth, false);
            }
        });
    }
    fn __tsan_mutex_pre_unlock(address: usize, flags: c_uint) -> c_int {
        call.enter().map_or(1, |mut event| {
            let depth = Step { call, address, flags }.give_up(&mut event);
            event.begin_lock_internals();
            depth
        })
    }
    fn __tsan_check_no_mutexes_held() {
        call.note(|event| locks::check_none_held(event, call));
    }
}

macro_rules! borders {
    ($($step:ident: $($name:ident)+;)+) => {$($(intercept! {
        |call, real|
        fn $name() {
            note(Thread::$step);
        }
    })+)+};
}

borders! {
    begin_lock_internals: __tsan_mutex_pre_signal __tsan_mutex_post_divert;
    end_lock_internals: __tsan_mutex_post_unlock __tsan_mutex_post_signal __tsan_mutex_pre_divert;
}

fn annotated(call: Call, address: usize, flags: c_uint, step: impl FnOnce(Step, &mut Event)) {
    if options::get().enable_annotations {
        let annotation = Step {
            call,
            address,
            flags,
        };
        call.note(|event| step(annotation, event));
    }
}

/// The argument is a `long`, which some headers pass as an `int`.
fn mode_flag(is_write: c_int) -> c_uint {
    if is_write == 0 { READ_LOCK } else { 0 }
}

intercept! {
    |call, real|

    #[allow(non_snake_case)]
    fn AnnotateRWLockCreate(file: usize, line: c_int, lock: usize) {
        annotated(call, lock, WRITE_REENTRANT, Step::create);
    }
    #[allow(non_snake_case)]
    fn AnnotateRWLockCreateStatic(file: usize, line: c_int, lock: usize) {
        annotated(call, lock, WRITE_REENTRANT | LINKER_INIT, Step::create);
    }
    #[allow(non_snake_case)]
    fn AnnotateRWLockDestroy(file: usize, line: c_int, lock: usize) {
        annotated(call, lock, 0, Step::destroy);
    }
    #[allow(non_snake_case)]
    fn AnnotateRWLockAcquired(file: usize, line: c_int, lock: usize, is_write: c_int) {
        annotated(call, lock, mode_flag(is_write), |step, event| step.taken(event, 1, true));
    }
    #[allow(non_snake_case)]
    fn AnnotateRWLockReleased(file: usize, line: c_int, lock: usize, is_write: c_int) {
        annotated(call, lock, mode_flag(is_write), |step, event| _ = step.give_up(event));
    }
}
