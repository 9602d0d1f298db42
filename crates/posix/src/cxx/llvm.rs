//! LLVM's libc++ and libc++abi, as shared libraries.

use core::mem::transmute;
use core::sync::atomic::{
    AtomicI32, AtomicUsize,
    Ordering::{Relaxed, SeqCst},
};

use super::counts::{Reference, drop_unless_last, holding};
use crate::current;
use crate::intercept::{Hook, Invocation, hook_functions, with_cleanup};
use crate::loader::Loaded;

/// `__shared_count` and `__shared_weak_count`. Each count is of owners less one, and is a `long`
/// of which we need the lower half.
#[repr(C)]
struct Counts {
    methods: &'static Methods,
    strong: [AtomicI32; 2],
    weak: [AtomicI32; 2],
}

#[repr(C)]
struct Methods {
    destructors: [usize; 2],
    on_zero_shared: unsafe extern "C" fn(*const Counts),
}

const COUNT_TO_EXCEPTION: usize = 120;
const DROP_EXCEPTION: &str = "__cxa_decrement_exception_refcount";

/// `__cxa_current_primary_exception`, and the function that drops the reference which that gives.
static HOLD_CURRENT: AtomicUsize = AtomicUsize::new(0);
static DROP: AtomicUsize = AtomicUsize::new(0);

static HOOKS: [Hook; 5] = [
    Hook::new(
        &["_ZNSt3__119__shared_weak_count14__release_weakEv"],
        release_weak,
    )
    .shown("std::weak_ptr::~weak_ptr"),
    Hook::new(&["_ZNSt3__119__shared_weak_count4lockEv"], lock_weak),
    Hook::new(
        &[
            "_ZNSt3__16futureIvE3getEv",
            "_ZNSt3__16futureIvED1Ev",
            "_ZNSt3__17promiseIvED1Ev",
            "_ZNSt3__113shared_futureIvED1Ev",
            "_ZNSt3__113shared_futureIvEaSERKS1_",
            "_ZNSt3__16localeD1Ev",
            "_ZNSt3__16localeaSERKS0_",
        ],
        handle_member,
    )
    .shown("std::__shared_count::__release_shared"),
    Hook::new(&["_ZNSt3__111__call_onceERVmPvPFvS2_E"], call_once),
    Hook::new(
        &["_ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh"],
        arrive,
    ),
];

static EXCEPTION_HOOKS: [Hook; 2] = [
    Hook::new(&[DROP_EXCEPTION], drop_exception).shown("std::exception_ptr::~exception_ptr"),
    Hook::new(&["__cxa_end_catch"], end_catch),
];

pub fn hook_llvm_library(library: &Loaded) {
    hook_functions(library, &[&HOOKS]);
    let functions = ["__cxa_current_primary_exception", DROP_EXCEPTION];
    if let [Some(hold), Some(drop)] = functions.map(|name| library.object.find(name)) {
        HOLD_CURRENT.store(hold, Relaxed);
        DROP.store(drop, Relaxed);
        hook_functions(library, &[&EXCEPTION_HOOKS]);
    }
}

unsafe fn release_weak(invocation: Invocation) -> usize {
    // SAFETY: the argument is a control block.
    unsafe {
        let counts = &*(invocation.arguments[0] as *const Counts);
        match drop_unless_last(invocation.call, &counts.weak[0], 0) {
            Reference::Last => invocation.proceed(),
            Reference::Dropped => 0,
        }
    }
}

unsafe fn lock_weak(invocation: Invocation) -> usize {
    // SAFETY: it is the program's call, and the argument is a control block.
    unsafe {
        let counts = &*(invocation.arguments[0] as *const Counts);
        let result = invocation.proceed();
        current::note(|thread| thread.acquire(counts.strong.as_ptr().addr()));
        result
    }
}

/// A member of a class that is only a pointer to a `__shared_count`, or null.
unsafe fn handle_member(invocation: Invocation) -> usize {
    // SAFETY: the first argument is such an object, and this is what its last owner does.
    unsafe {
        let counts = *(invocation.arguments[0] as *const *const Counts);
        if counts.is_null() {
            return invocation.proceed();
        }
        let strong = &(*counts).strong;
        holding(invocation, &strong[0], || {
            strong.iter().for_each(|half| half.store(-1, SeqCst));
            ((*counts).methods.on_zero_shared)(counts);
        })
    }
}

/// Later calls only load the flag, in the program's code.
unsafe fn call_once(mut invocation: Invocation) -> usize {
    unsafe extern "C" fn run(&[flag, argument, function, ..]: &[usize; 6]) {
        // SAFETY: this is the call that the program asked for.
        unsafe { transmute::<usize, extern "C" fn(usize)>(function)(argument) };
        current::note(|thread| thread.release(flag));
    }
    let wanted = invocation.arguments;
    invocation.arguments[1] = &raw const wanted as usize;
    invocation.arguments[2] = run as *const () as usize;
    // SAFETY: `run` is given the argument that it expects.
    let result = unsafe { invocation.proceed() };
    invocation
        .call
        .after(result, |event| event.acquire(wanted[0]))
}

/// The last thread to arrive ends the phase, in the program's code.
unsafe fn arrive(invocation: Invocation) -> usize {
    let barrier = invocation.arguments[0];
    current::note(|thread| thread.release(barrier));
    // SAFETY: it is the program's call.
    let is_last = unsafe { invocation.proceed() };
    if is_last as u8 != 0 {
        current::note(|thread| thread.acquire(barrier));
    }
    is_last
}

unsafe fn drop_exception(invocation: Invocation) -> usize {
    // SAFETY: the argument is null or a thrown object.
    unsafe {
        if let Some(count) = invocation.arguments[0].checked_sub(COUNT_TO_EXCEPTION)
            && drop_unless_last(invocation.call, AtomicI32::from_ptr(count as _), 1)
                == Reference::Last
        {
            invocation.proceed();
        }
    }
    0
}

unsafe fn end_catch(invocation: Invocation) -> usize {
    // SAFETY: these are the types of the two functions, and the second takes what the first gives.
    unsafe {
        let object = transmute::<usize, extern "C" fn() -> usize>(HOLD_CURRENT.load(Relaxed))();
        let drop = || transmute::<usize, extern "C" fn(usize)>(DROP.load(Relaxed))(object);
        let result = with_cleanup(|| invocation.proceed(), drop);
        drop();
        result
    }
}
