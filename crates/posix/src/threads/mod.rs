//! Creating, joining and naming threads, of POSIX and C11.

mod cancel;
mod create;
mod join;
mod names;
mod notify;
