//! Creating, joining and naming threads, of POSIX and C11.
#![allow(unsafe_code)]

mod cancel;
mod create;
mod join;
mod names;
mod notify;
