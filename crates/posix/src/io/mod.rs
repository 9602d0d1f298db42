//! Ordering that passes through descriptors and streams, and the buffers that go with it.

mod channels;
mod readiness;
mod streams;
mod transfer;
