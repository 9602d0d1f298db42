//! From the runtime's addresses and numbers to a finding's names.

use alloc::{string::String, vec::Vec};

use deadheat_findings::{
    Access, AccessKind, Address, Cause, DataRace, Finding, HeapBlock, HeldLock, Kind, LockMode,
    Memory, Origin, Process, Stack, Thread, ThreadId,
};
use deadheat_model as model;
use deadheat_runtime::{self as runtime, Detector, Race, Region};
use deadheat_symbols::Symbolizer;

use super::frames;

/// Threads that each start the next can form a chain of any length.
const MAX_THREADS: usize = 8;

pub struct Describer<'a> {
    pub detector: &'a Detector,
    pub symbolizer: &'a mut Symbolizer,
}

impl Describer<'_> {
    pub fn finding(&mut self, race: &Race, process: Process) -> Finding {
        let accesses = [&race.previous, &race.current].map(|access| self.access(access));
        let memory = match &race.heap_block {
            Some(block) => Memory::Heap(self.heap_block(block)),
            None => self.memory(race.address),
        };
        let named = accesses
            .iter()
            .map(|access| access.thread)
            .chain(memory.thread());
        Finding {
            threads: self.threads(named.collect()),
            kind: Kind::DataRace(DataRace {
                address: race.address.into(),
                cause: Cause::of(&accesses, &memory),
                accesses,
                memory,
            }),
            process,
        }
    }

    fn access(&mut self, access: &runtime::Access) -> Access {
        Access {
            kind: match access.kind {
                model::AccessKind::Read => AccessKind::Read,
                model::AccessKind::Write => AccessKind::Write,
                model::AccessKind::AtomicRead => AccessKind::AtomicRead,
                model::AccessKind::AtomicWrite => AccessKind::AtomicWrite,
                model::AccessKind::Allocate => AccessKind::Allocate,
                model::AccessKind::Free => AccessKind::Free,
                model::AccessKind::VptrWrite => AccessKind::VptrWrite,
            },
            size: access.size.map(|size| size as u64),
            thread: thread_id(access.thread),
            via: access.via.map(String::from),
            stack: self.stack(&access.stack),
            locks: access.locks.iter().map(|lock| self.lock(lock)).collect(),
            object_type: None,
        }
    }

    fn lock(&mut self, lock: &runtime::HeldLock) -> HeldLock {
        let memory = lock
            .address
            .and_then(|address| self.symbolizer.static_data(address));
        HeldLock {
            address: lock.address.map(Address::from),
            variable: memory.as_ref().and_then(Memory::variable).cloned(),
            mode: match lock.mode {
                model::LockMode::Exclusive => LockMode::Exclusive,
                model::LockMode::Shared => LockMode::Shared,
            },
            via: lock.via.map(String::from),
            stack: self.stack(&lock.taken_at),
        }
    }

    fn heap_block(&mut self, block: &runtime::HeapBlock) -> HeapBlock {
        HeapBlock {
            start: block.start.into(),
            size: block.size as u64,
            thread: thread_id(block.thread),
            via: block.via.map(String::from),
            stack: self.stack(&block.allocated_at),
        }
    }

    fn memory(&mut self, address: usize) -> Memory {
        match self.detector.stack_owner(address) {
            Some((owner, Region::Stack)) => Memory::Stack {
                thread: thread_id(owner),
            },
            Some((owner, Region::Tls)) => Memory::ThreadLocal {
                thread: thread_id(owner),
                variable: self.symbolizer.thread_local(address),
            },
            None => self
                .symbolizer
                .static_data(address)
                .unwrap_or(Memory::Unknown),
        }
    }

    /// The threads in `wanted` and their creators, by number.
    fn threads(&mut self, mut wanted: Vec<ThreadId>) -> Vec<Thread> {
        let mut threads: Vec<Thread> = Vec::new();
        while !wanted.is_empty() && threads.len() < MAX_THREADS {
            let id = wanted.remove(0);
            if threads.iter().all(|thread| thread.id != id)
                && let Some(info) = self.detector.thread_info(runtime::ThreadId(id.0 as u32))
            {
                let created = info.created.map(|(creator, stack)| Origin {
                    thread: thread_id(creator),
                    stack: self.stack(&stack),
                });
                wanted.extend(created.as_ref().map(|origin| origin.thread));
                threads.push(Thread {
                    id,
                    name: info.name,
                    finished: info.finished,
                    created,
                });
            }
        }
        threads.sort_by_key(|thread| thread.id);
        threads
    }

    fn stack(&mut self, stack: &runtime::Stack) -> Stack {
        frames::name_with_source(self.symbolizer, stack)
    }
}

fn thread_id(thread: runtime::ThreadId) -> ThreadId {
    ThreadId(thread.0.into())
}
