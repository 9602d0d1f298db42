//! The `mem*`, `str*` and `wcs*` functions.
//!
//! Each counts as touching what its specification needs, not what a vectorised version happens to
//! load. The real function runs first, so a bad pointer faults in it, as it would without us.
#![allow(unsafe_code)]

mod compare;
mod copy;
mod memory;
mod numbers;
mod search;
pub mod text;
mod tokens;
