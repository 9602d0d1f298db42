//! How we stand in for a library's function.
//!
//! Each stand-in is a weak symbol of the executable, so it comes before any shared library's
//! definition and gives way to the program's own.
//!
//! Exceptions and cancellation unwind through our frames, which have no landing pads. So nothing
//! that needs dropping may be alive across a real function that blocks or calls the program. Where
//! something must happen on the way out, use [`with_cleanup`].
#![allow(unsafe_code)]

mod call;
mod cleanup;
mod divert;
mod hook;
mod instruction;
mod real;
pub mod variadic;
pub mod x86_64;

pub use call::{Call, Event};
pub use cleanup::with_cleanup;
pub use divert::{divert_imports, hook_functions, hook_functions_if};
pub use hook::{Hook, Invocation, Route, unchecked};
pub use instruction::Instruction;
pub use real::Real;

/// The symbol for a stand-in. Only the library for checked programs takes over the real name.
#[cfg(panic = "abort")]
macro_rules! symbol {
    ($($name:tt)+) => { $($name)+ };
}
#[cfg(not(panic = "abort"))]
macro_rules! symbol {
    ($($name:tt)+) => { concat!("__deadheat_idle_", $($name)+) };
}

macro_rules! first {
    ($first:expr $(, $rest:expr)*) => {
        $first
    };
}

/// Defines stand-ins, whose arguments are all integers or pointers.
///
/// The first line names two values that each body may use: the [`Call`], and the real function.
/// `as "symbol"` or `named [concat!(..)]` gives a symbol that differs from the name, and
/// `shown "text"` the name in reports.
/// A body is an unsafe block that may rely on the contract of the function that it stands in for.
macro_rules! intercept {
    (
        |$call:ident, $real:ident|
        $(
            $(#[$attribute:meta])*
            fn $name:ident $(as $symbol:literal)? $(named [$composed:expr])?
                $(shown $shown:literal)? ($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block
        )+
    ) => {$(
        $(#[$attribute])*
        #[allow(unused_variables, unused_unsafe, clippy::too_many_arguments)]
        unsafe extern "C" fn $name(
            caller: $crate::intercept::x86_64::Caller,
            $($argument: $type),*
        ) $(-> $result)? {
            static REAL: $crate::intercept::Real<unsafe extern "C" fn($($type),*) $(-> $result)?> =
                $crate::intercept::Real::new(
                    $crate::intercept::first!($($symbol,)? $($composed,)? stringify!($name)),
                );
            let $call = $crate::intercept::Call::new(
                caller.address(),
                &$crate::intercept::first!(
                    $($shown,)? $($symbol,)? $($composed,)? stringify!($name)
                ),
            );
            // SAFETY: the caller keeps the contract of the function that this one stands in for.
            unsafe {
                #[allow(clippy::redundant_closure)]
                let $real = |$($argument: $type),*| REAL.get()($($argument),*);
                $body
            }
        }

        $crate::intercept::x86_64::pass_caller!(
            $crate::intercept::first!($($symbol,)? $($composed,)? stringify!($name)),
            $name
        );
    )+};
}

/// Defines stand-ins that call `$hook` and then jump to the real function.
/// They leave no frame behind, and suit any integer arguments, variadic ones too.
macro_rules! precede {
    ($hook:path: $($name:ident)+) => {$(
        extern "C" fn $name() -> usize {
            static REAL: $crate::intercept::Real<usize> =
                $crate::intercept::Real::new(stringify!($name));
            $hook();
            REAL.get()
        }

        $crate::intercept::x86_64::dispatch!(stringify!($name), $name);
    )+};
}

/// The address of a function or table of the C++ library, be that linked statically, loaded at
/// start-up or loaded later.
macro_rules! cxx_function {
    ($name:literal) => {
        $crate::intercept::x86_64::optional_symbol!($name)
            .or_else(|| $crate::loader::find_next($name))
    };
}

pub(crate) use {cxx_function, first, intercept, precede, symbol};
