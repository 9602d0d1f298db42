//! The detector: shadow memory, threads, sync objects and history.

#![no_std]
