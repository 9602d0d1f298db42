//! What depends on the processor.

mod avx2;
mod words;
mod x86_64;

pub use x86_64::Simd;
pub(crate) use x86_64::{Task, Vectors, prefetch, prefetch_pair, prefetch_to_read};
