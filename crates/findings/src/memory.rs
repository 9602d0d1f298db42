//! What lies at an address.

use alloc::{string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::stack::{Location, ModuleOffset, Stack};
use crate::thread::ThreadId;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Memory {
    Global(Variable),
    /// Static data that no symbol covers.
    Module(ModuleOffset),
    Heap(HeapBlock),
    Stack {
        thread: ThreadId,
    },
    ThreadLocal {
        thread: ThreadId,
        variable: Option<Variable>,
    },
    Unknown,
}

impl Memory {
    pub fn variable(&self) -> Option<&Variable> {
        match self {
            Self::Global(variable) => Some(variable),
            Self::ThreadLocal { variable, .. } => variable.as_ref(),
            _ => None,
        }
    }

    /// The thread that allocated the memory, or that it belongs to.
    pub fn thread(&self) -> Option<ThreadId> {
        match self {
            Self::Heap(HeapBlock { thread, .. })
            | Self::Stack { thread }
            | Self::ThreadLocal { thread, .. } => Some(*thread),
            _ => None,
        }
    }
}

/// A byte of a global or thread-local variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub size: u64,
    pub offset: u64,
    /// The way from the variable to the byte, such as `[3].count`. Empty for a scalar or without debug info.
    pub member: String,
    /// The bit fields of `member` that share their storage with the byte.
    pub bit_fields: Vec<String>,
    pub declared: Option<Location>,
    /// The path of the executable or library.
    pub module: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HeapBlock {
    pub start: Address,
    pub size: u64,
    pub thread: ThreadId,
    pub via: Option<String>,
    pub stack: Stack,
}
