//! The table of run-time options, and its parser.

#![no_std]
