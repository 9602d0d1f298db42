//! The process: its start, its end, its children and its libraries.

mod blocking;
mod exit;
mod fork;
mod jumps;
mod libraries;
mod limits;
mod modules;
mod start;
