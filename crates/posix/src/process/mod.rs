//! The process: its start, its end, its children and its libraries.
#![allow(unsafe_code)]

mod blocking;
mod exit;
mod fork;
mod jumps;
mod libraries;
mod limits;
mod modules;
mod start;
