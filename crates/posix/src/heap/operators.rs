//! Every `operator new` and `operator delete`, so that a block's site is the program's own line.
//!
//! If the program or one of its libraries replaces any of them, ours step aside, and each calls
//! what the C++ standard says that the default one calls ([new.delete]).

use core::ffi::c_void;
use core::mem::transmute;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::Block;
use super::malloc::{allocate, allocate_aligned, deallocate};
use crate::intercept::x86_64::replacement;
use crate::intercept::{Call, cxx_function, intercept};
use crate::loader::{self, Object};
use crate::translated::translator;

/// `const std::nothrow_t &`
type Nothrow = *const c_void;

#[inline]
fn is_replaced() -> bool {
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);
    const UNKNOWN: u8 = 2;
    match ANSWER.load(Relaxed) {
        UNKNOWN => {
            let answer = find_replacement();
            ANSWER.store(answer.into(), Relaxed);
            answer
        }
        answer => answer != 0,
    }
}

/// Whether the operators reach none of the program's code, short of running out of memory.
pub fn operators_are_ours() -> bool {
    !is_replaced() && replacement!("malloc").is_none()
}

#[cold]
fn find_replacement() -> bool {
    let standard = Object::defining("_ZSt15get_new_handlerv");
    // An allocator such as jemalloc has operators of its own, which do what its `malloc` does.
    let allocator = Object::defining("malloc");
    let is_foreign = |name| {
        let next = loader::find_next(name);
        let offered = [standard, allocator].map(|library| library?.find(name));
        next.is_some() && !offered.contains(&next)
    };
    macro_rules! any {
        ($($name:literal)+) => { $(replacement!($name).is_some() || is_foreign($name))||+ };
    }
    any!(
        "_Znwm" "_Znam" "_ZnwmSt11align_val_t" "_ZnamSt11align_val_t"
        "_ZdlPv" "_ZdaPv" "_ZdlPvm" "_ZdlPvSt11align_val_t" "_ZdaPvSt11align_val_t"
    )
}

/// Calls the new-handler until `attempt` succeeds. Gives null if there is no handler.
#[inline]
fn persist(attempt: impl Fn() -> Block) -> Block {
    loop {
        let block = attempt();
        if !block.is_null() || !run_new_handler() {
            return block;
        }
    }
}

#[cold]
fn run_new_handler() -> bool {
    type Get = extern "C" fn() -> Option<extern "C" fn()>;
    translator::resume();
    let get = cxx_function!("_ZSt15get_new_handlerv");
    // SAFETY: this is the type of `std::get_new_handler`.
    let handler = get.and_then(|get| unsafe { transmute::<usize, Get>(get) }());
    handler.map(|handler| handler()).is_some()
}

#[inline]
fn or_throw(block: Block) -> Block {
    if block.is_null() {
        throw_bad_alloc()
    } else {
        block
    }
}

#[cold]
fn throw_bad_alloc() -> ! {
    let throw = cxx_function!("_ZSt17__throw_bad_allocv");
    // SAFETY: this is the type of `std::__throw_bad_alloc`. Without it nothing could catch.
    unsafe {
        match throw {
            Some(throw) => transmute::<usize, extern "C" fn() -> !>(throw)(),
            None => libc::abort(),
        }
    }
}

fn plain(call: Call, size: usize) -> Block {
    persist(|| allocate(call, size))
}

fn aligned(call: Call, size: usize, alignment: usize) -> Block {
    persist(|| allocate_aligned(call, alignment, size))
}

/// Runs `$default`, unless operators are replaced. Then the next library's `$symbol` runs or,
/// where the C++ library is linked statically, the first of `$base` that the program defines.
macro_rules! unless_replaced {
    ($symbol:literal, $real:expr, [$($base:literal),*]($($argument:ident),+), $default:expr) => {{
        static HAS_NEXT: AtomicU8 = AtomicU8::new(0);
        if !is_replaced() {
            $default
        } else if has_next(&HAS_NEXT, $symbol) {
            $real
        } else if let Some(base) = None::<usize>$(.or(replacement!($base)))* {
            transmute::<usize, extern "C" fn($(unless_replaced!(@any $argument)),+) -> _>(base)(
                $($argument),+
            )
        } else {
            $default
        }
    }};
    (@any $argument:ident) => { _ };
}

fn has_next(answer: &AtomicU8, symbol: &str) -> bool {
    if answer.load(Relaxed) == 0 {
        answer.store(1 + u8::from(loader::find_next(symbol).is_some()), Relaxed);
    }
    answer.load(Relaxed) == 2
}

macro_rules! new {
    ($(
        $name:ident $symbol:literal $shown:literal $base:tt: $make:ident($($argument:ident),+);
    )+) => {
        $(intercept! {
            |call, real|
            fn $name as $symbol shown $shown($($argument: usize),+) -> Block {
                unless_replaced!(
                    $symbol, real($($argument),+), $base($($argument),+),
                    or_throw($make(call, $($argument),+))
                )
            }
        })+
    };
}

new! {
    new_one "_Znwm" "operator new" []: plain(size);
    new_array "_Znam" "operator new[]" ["_Znwm"]: plain(size);
    new_aligned "_ZnwmSt11align_val_t" "operator new" []: aligned(size, alignment);
    new_aligned_array "_ZnamSt11align_val_t" "operator new[]" ["_ZnwmSt11align_val_t"]:
        aligned(size, alignment);
}

macro_rules! try_new {
    ($(
        $name:ident $symbol:literal $shown:literal $base:tt: $make:ident($($argument:ident),+);
    )+) => {
        $(intercept! {
            |call, real|
            fn $name as $symbol shown $shown($($argument: usize,)+ tag: Nothrow) -> Block {
                // The replacement or the new-handler may throw.
                let attempt = || unless_replaced!(
                    $symbol, real($($argument,)+ tag), $base($($argument),+),
                    $make(call, $($argument),+)
                );
                super::catch::null_on_exception(&attempt)
            }
        })+
    };
}

try_new! {
    try_new_one "_ZnwmRKSt9nothrow_t" "operator new" ["_Znwm"]: plain(size);
    try_new_array "_ZnamRKSt9nothrow_t" "operator new[]" ["_Znam", "_Znwm"]: plain(size);
    try_new_aligned "_ZnwmSt11align_val_tRKSt9nothrow_t" "operator new" ["_ZnwmSt11align_val_t"]:
        aligned(size, alignment);
    try_new_aligned_array "_ZnamSt11align_val_tRKSt9nothrow_t" "operator new[]"
        ["_ZnamSt11align_val_t", "_ZnwmSt11align_val_t"]: aligned(size, alignment);
}

/// Each form lists its arguments, and then those that it passes on to its base.
macro_rules! delete {
    ($shown:literal: $(
        $name:ident $symbol:literal ($($extra:ident),*) $base:tt ($($passed:ident)?);
    )+) => {$(intercept! {
        |call, real|
        fn $name as $symbol shown $shown(block: Block $(, $extra: usize)*) {
            unless_replaced!(
                $symbol, real(block $(, $extra)*), $base(block $(, $passed)?),
                deallocate(call, block)
            )
        }
    })+};
}

delete! { "operator delete":
    delete_one "_ZdlPv" () [] ();
    delete_sized "_ZdlPvm" (size) ["_ZdlPv"] ();
    delete_nothrow "_ZdlPvRKSt9nothrow_t" (tag) ["_ZdlPv"] ();
    delete_aligned "_ZdlPvSt11align_val_t" (alignment) [] (alignment);
    delete_sized_aligned "_ZdlPvmSt11align_val_t" (size, alignment)
        ["_ZdlPvSt11align_val_t"] (alignment);
    delete_aligned_nothrow "_ZdlPvSt11align_val_tRKSt9nothrow_t" (alignment, tag)
        ["_ZdlPvSt11align_val_t"] (alignment);
}

delete! { "operator delete[]":
    delete_array "_ZdaPv" () ["_ZdlPv"] ();
    delete_array_sized "_ZdaPvm" (size) ["_ZdaPv", "_ZdlPv"] ();
    delete_array_nothrow "_ZdaPvRKSt9nothrow_t" (tag) ["_ZdaPv", "_ZdlPv"] ();
    delete_array_aligned "_ZdaPvSt11align_val_t" (alignment) ["_ZdlPvSt11align_val_t"] (alignment);
    delete_array_sized_aligned "_ZdaPvmSt11align_val_t" (size, alignment)
        ["_ZdaPvSt11align_val_t", "_ZdlPvSt11align_val_t"] (alignment);
    delete_array_aligned_nothrow "_ZdaPvSt11align_val_tRKSt9nothrow_t" (alignment, tag)
        ["_ZdaPvSt11align_val_t", "_ZdlPvSt11align_val_t"] (alignment);
}
