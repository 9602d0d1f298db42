//! Ordering that passes through descriptors and streams, and the buffers that go with it.
#![allow(unsafe_code)]

mod answer;
mod connections;
mod custom_streams;
mod descriptors;
mod epoll;
mod epoll_sets;
mod format;
mod messages;
mod opening;
mod printing;
mod raw_calls;
mod readiness;
mod routes;
mod scanning;
mod sockets;
mod streams;
mod transfer;

pub use descriptors::{closing, descriptor_at, using};
pub use transfer::{receive, send};
