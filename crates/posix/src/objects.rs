//! The objects that annotations have told of, for reports: those of libraries, and those of Java.
//! Use it only inside the runtime.
#![allow(unsafe_code)]

use alloc::{boxed::Box, collections::BTreeMap, string::String};
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use deadheat_findings::{DataRace, ExternalObject, HeapBlock, Memory};
use deadheat_report::Describer;
use deadheat_runtime::{Called, Mutex, Race};

use crate::fatal;

/// A type of object.
pub struct Tag {
    /// A site that uses such an object has this very string as its function.
    pub object_type: &'static str,
    pub header: Mutex<Option<String>>,
}

const MAX_TAGS: usize = 4096;
/// Swift's compiler uses this number without registering it.
const SWIFT: usize = 1;

static SWIFT_TAG: Tag = Tag {
    object_type: "Swift variable",
    header: Mutex::new(None),
};
static TAGS: [AtomicPtr<Tag>; MAX_TAGS] = [const { AtomicPtr::new(ptr::null_mut()) }; MAX_TAGS];
static NEXT_TAG: AtomicUsize = AtomicUsize::new(SWIFT + 1);
/// Each with the size of the heap block that began there, to tell it from most of its successors.
static ASSIGNED: Mutex<BTreeMap<usize, (Option<usize>, &'static Tag)>> =
    Mutex::new(BTreeMap::new());

/// The size and the allocation of each Java object.
pub static JAVA_OBJECTS: Mutex<BTreeMap<usize, (usize, Called)>> = Mutex::new(BTreeMap::new());

pub fn add_tag(object_type: String) -> usize {
    let number = NEXT_TAG.fetch_add(1, Relaxed);
    let Some(slot) = TAGS.get(number) else {
        fatal::refuse(format_args!(
            "the program registers over {MAX_TAGS} types of external object"
        ));
    };
    let tag = Tag {
        object_type: object_type.leak(),
        header: Mutex::new(None),
    };
    slot.store(Box::leak(Box::new(tag)), Release);
    number
}

pub fn tag(number: usize) -> Option<&'static Tag> {
    if number == SWIFT {
        return Some(&SWIFT_TAG);
    }
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { TAGS.get(number)?.load(Acquire).as_ref() }
}

pub fn assign(object: usize, block_size: Option<usize>, tag: Option<&'static Tag>) {
    match tag {
        Some(tag) => ASSIGNED.lock().insert(object, (block_size, tag)),
        None => ASSIGNED.lock().remove(&object),
    };
}

/// Adds what annotations have said of the memory and the accesses.
pub fn amend(describer: &mut Describer<'_>, raw: &Race, race: &mut DataRace) {
    let mut used = None;
    for (raw, access) in [&raw.previous, &raw.current].iter().zip(&mut race.accesses) {
        let mut tags = (0..NEXT_TAG.load(Relaxed)).filter_map(tag);
        let is_its = |tag: &&Tag| raw.via.is_some_and(|via| ptr::eq(via, tag.object_type));
        if let Some(tag) = tags.find(is_its) {
            (access.object_type, used) = (access.via.take(), Some(tag));
        }
    }
    let block = race.memory.block().cloned();
    if let Some(tag) = used.or_else(|| assigned(raw)) {
        race.memory = Memory::External(ExternalObject {
            object_type: assigned(raw).unwrap_or(tag).object_type.into(),
            header: used.and_then(|tag| tag.header.lock().clone()),
            block,
        });
    } else if let Some((start, size, called)) = java_object(raw.address) {
        let allocation = describer.called(called);
        race.memory = Memory::JavaHeap(HeapBlock {
            start: start.into(),
            size: size as u64,
            thread: allocation.thread,
            via: allocation.via,
            stack: allocation.stack,
            member: None,
        });
    }
}

fn assigned(race: &Race) -> Option<&'static Tag> {
    let block = race.heap_block.as_ref()?;
    let assigned = ASSIGNED.lock();
    let mut within = assigned.range(block.start..block.start + block.size);
    let (_, &(_, tag)) = within.find(|(_, (size, _))| size.is_none_or(|it| it == block.size))?;
    Some(tag)
}

fn java_object(address: usize) -> Option<(usize, usize, Called)> {
    let objects = JAVA_OBJECTS.lock();
    let (&start, &(size, called)) = objects.range(..=address).next_back()?;
    (address < start + size).then_some((start, size, called))
}
