//! Ordering that passes through descriptors and streams, and the buffers that go with it.
#![allow(unsafe_code)]

mod channels;
mod format;
mod printing;
mod readiness;
mod scanning;
mod streams;
mod transfer;
