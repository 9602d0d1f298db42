//! What lies at an address.

use alloc::{string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::stack::{Location, ModuleOffset, Stack};
use crate::thread::{Action, ThreadId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Memory {
    Global(Variable),
    /// Static data that no symbol covers.
    Module(ModuleOffset),
    Heap(HeapBlock),
    JavaHeap(HeapBlock),
    /// Stands for a file descriptor, whose use races with closing it.
    Descriptor(Descriptor),
    External(ExternalObject),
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
            Self::Stack { thread } | Self::ThreadLocal { thread, .. } => Some(*thread),
            Self::Descriptor(descriptor) => descriptor.created.as_ref().map(|call| call.thread),
            _ => self.block().map(|block| block.thread),
        }
    }

    pub fn block(&self) -> Option<&HeapBlock> {
        match self {
            Self::Heap(block) | Self::JavaHeap(block) => Some(block),
            Self::External(object) => object.block.as_ref(),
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
    /// The address of its first byte, as the module's own tables have it.
    #[serde(skip)]
    pub start_in_module: Address,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HeapBlock {
    pub start: Address,
    pub size: u64,
    pub thread: ThreadId,
    pub via: Option<String>,
    pub stack: Stack,
    /// The type and field at the address, such as `Account[2].balance`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Descriptor {
    pub number: i32,
    /// `None` if it was inherited, or opened unseen.
    pub created: Option<Action>,
    pub closed: bool,
}

/// An object of a library that reports its uses by annotations.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExternalObject {
    pub object_type: String,
    /// The library's own title for races on the type.
    pub header: Option<String>,
    pub block: Option<HeapBlock>,
}
