//! What the dynamic loader has loaded, read without its help.
//!
//! `dlsym` will not do for finding the functions that we stand in for. It allocates, takes the
//! loader's lock, is unsafe in a signal handler, and frees the text that `dlerror` gave out.
#![allow(unsafe_code)]

mod object;
mod segments;
mod symbols;

pub use object::{Object, find_next};
pub use segments::{Loaded, SystemCode, for_each_extent, own_code, static_tls};
pub use symbols::Import;
