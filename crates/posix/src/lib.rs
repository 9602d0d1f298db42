//! What a checked C process links.

#![no_std]
