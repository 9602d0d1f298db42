//! What the C++ library orders with atomics of its own, in code that was not rebuilt.
//!
//! The layouts used here are part of its ABI, since its headers inline code that relies on them.
#![allow(unsafe_code)]

mod counts;
mod exceptions;
mod facets;
mod futures;
mod llvm;
mod locales;
mod strings;

pub use facets::is_conversion_table;
pub use llvm::hook_llvm_library;
pub use strings::shared_string_route;

use crate::intercept::hook_functions;
use crate::loader::Loaded;

/// A copy of libstdc++ in the executable overrides our stand-ins.
pub fn hook_static_library(executable: &Loaded) {
    hook_functions(
        executable,
        &[&exceptions::HOOKS, &futures::HOOKS, &locales::HOOKS],
    );
}
