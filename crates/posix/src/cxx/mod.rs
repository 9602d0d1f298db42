//! What libstdc++ orders with atomics of its own, in code that was not rebuilt.
//!
//! The layouts used here are part of its ABI, since its headers inline code that relies on them.
#![allow(unsafe_code)]

mod counts;
mod exceptions;
mod facets;
mod futures;
mod locales;

pub use facets::is_conversion_table;
