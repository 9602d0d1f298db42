//! The threads that a finding names.

use alloc::string::String;

use serde::{Deserialize, Serialize};

use crate::stack::Stack;

/// Threads are numbered in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ThreadId(pub u64);

impl ThreadId {
    pub const MAIN: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thread {
    pub id: ThreadId,
    /// What `gettid` gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub system_id: Option<u32>,
    pub name: Option<String>,
    pub finished: bool,
    /// `None` for the main thread, and for one whose start was not seen.
    pub created: Option<Origin>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub thread: ThreadId,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    pub stack: Stack,
}

/// A call that a thread made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Action {
    pub thread: ThreadId,
    /// The library function that the innermost frame called.
    pub via: Option<String>,
    pub stack: Stack,
}
