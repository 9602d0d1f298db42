//! Says what lies at an address.

use alloc::{format, string::String};

use super::frames::{self, Detail};
use super::page::{Page, Style, counted, file_name, via};
use super::{names, threads};
use crate::address::Address;
use crate::memory::{Descriptor, HeapBlock, Memory, Variable};
use crate::thread::Thread;

/// A few words for a title.
pub fn subject(memory: &Memory, threads: &[Thread]) -> Option<String> {
    Some(match memory {
        Memory::Global(variable) => member_name(variable),
        Memory::ThreadLocal {
            variable: Some(variable),
            ..
        } => format!("thread-local {}", member_name(variable)),
        Memory::ThreadLocal { .. } => "thread-local storage".into(),
        Memory::Module(_) => "static data".into(),
        Memory::Heap(block) => match &block.member {
            Some(member) => format!("`{}` in a heap block", names::shorten(member)),
            None => "a heap block".into(),
        },
        Memory::JavaHeap(_) => "a Java heap block".into(),
        Memory::Descriptor(descriptor) => format!("file descriptor {}", descriptor.number),
        Memory::External(object) => format!("a `{}`", object.object_type),
        Memory::Stack { thread } => format!("the stack of {}", threads::label(threads, *thread)),
        Memory::Unknown => return None,
    })
}

/// Says where `what`, which lies at `address`, is.
pub fn write(
    page: &mut Page<'_>,
    what: &str,
    address: Address,
    memory: &Memory,
    threads: &[Thread],
) {
    if let Memory::Descriptor(descriptor) = memory {
        return write_descriptor(page, descriptor, threads);
    }
    page.indent(1).put(Style::Heading, what).plain(" is ");
    let owner = memory
        .thread()
        .map(|thread| threads::label(threads, thread))
        .unwrap_or_default();
    match memory {
        Memory::Global(variable) => write_variable(page, "global", variable, ""),
        Memory::ThreadLocal {
            variable: Some(variable),
            ..
        } => {
            write_variable(page, "thread-local", variable, &format!(" of {owner}"));
        }
        Memory::ThreadLocal { .. } => {
            page.plain(format_args!("in the thread-local storage of {owner}"))
                .end_line();
        }
        Memory::Module(place) => {
            page.plain("static data at ")
                .put(Style::Place, frames::module_offset(place))
                .end_line();
        }
        Memory::Heap(block) => write_block(page, "a heap block", address, block, &owner),
        Memory::JavaHeap(block) => write_block(page, "a Java heap block", address, block, &owner),
        Memory::External(object) => {
            let name = format!("a `{}`", object.object_type);
            match &object.block {
                Some(block) => write_block(page, &name, address, block, &owner),
                None => _ = page.plain(name).end_line(),
            }
        }
        Memory::Stack { .. } => {
            page.plain(format_args!("on the stack of {owner}"))
                .end_line();
        }
        Memory::Descriptor(_) | Memory::Unknown => {
            page.plain("in no known variable, heap block or stack")
                .end_line();
        }
    }
}

fn write_block(page: &mut Page<'_>, name: &str, address: Address, block: &HeapBlock, owner: &str) {
    let part = part(address.0.saturating_sub(block.start.0));
    let (size, via) = (counted(block.size, "byte"), via(block.via.as_deref()));
    page.plain(format_args!(
        "{part} {name} of {size}, allocated{via} by {owner}"
    ));
    frames::write(page.end_line(), 2, &block.stack, Detail::Brief);
}

fn write_descriptor(page: &mut Page<'_>, descriptor: &Descriptor, threads: &[Thread]) {
    let state = if descriptor.closed {
        ", now closed,"
    } else {
        ""
    };
    let name = format!("File descriptor {}{state} was opened", descriptor.number);
    match &descriptor.created {
        Some(created) => threads::write_action(page, &name, created, threads),
        None => {
            page.indent(1).put(Style::Heading, name);
            page.plain(" where Deadheat could not see").end_line();
        }
    }
}

fn write_variable(page: &mut Page<'_>, storage: &str, variable: &Variable, owner: &str) {
    if variable.offset > 0 {
        page.plain(format_args!("{} ", part(variable.offset)));
    }
    let (name, size) = (
        names::shorten(&variable.name),
        counted(variable.size, "byte"),
    );
    page.plain(format_args!("{storage} `{name}` ({size}){owner}"));
    match &variable.declared {
        Some(declared) => {
            let declared = frames::location(page, declared);
            page.plain(", declared at ").put(Style::Place, declared)
        }
        None => page.plain(format_args!(" in {}", file_name(&variable.module))),
    }
    .end_line();
}

fn part(offset: u64) -> String {
    match offset {
        0 => "the start of".into(),
        _ => format!("{} into", counted(offset, "byte")),
    }
}

pub fn member_name(variable: &Variable) -> String {
    format!("`{}{}`", names::shorten(&variable.name), variable.member)
}
