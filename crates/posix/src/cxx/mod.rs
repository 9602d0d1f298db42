//! What libstdc++ orders with atomics of its own, in code that was not rebuilt.
//!
//! The layouts used here are part of its ABI, since its headers inline code that relies on them.

mod counts;
mod exceptions;
mod futures;
mod locales;
