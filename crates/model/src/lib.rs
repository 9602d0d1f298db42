//! Clocks, ordering rules and the reference detector.

#![no_std]
