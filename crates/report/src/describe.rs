//! From the runtime's addresses and numbers to a finding's names.

use alloc::{boxed::Box, string::String, vec::Vec};

use deadheat_findings::{
    Access, AccessKind, Action, Address, Cause, Certainty, Creation, DataRace, Descriptor, Finding,
    HeapBlock, HeldLock, Kind, LastOrder, LockMode, Memory, Origin, Process, Section, Stack,
    Thread, ThreadId, Variable,
};
use deadheat_model as model;
use deadheat_runtime::{self as runtime, Detector, Race, Region};

use crate::names::Names;

/// Threads that each start the next can form a chain of any length.
const MAX_ANCESTORS: usize = 6;

pub struct Describer<'a> {
    pub detector: &'a Detector,
    pub names: &'a mut dyn Names,
}

impl Describer<'_> {
    pub(crate) fn finding(&mut self, kind: Kind, process: Process) -> Finding {
        Finding {
            threads: self.threads(kind.threads()),
            kind,
            process,
        }
    }

    pub(crate) fn race(&mut self, race: &Race) -> Kind {
        let accesses = [&race.previous, &race.current].map(|access| self.access(access));
        let memory = match (self.descriptor(race), &race.heap_block) {
            (Some(descriptor), _) => Memory::Descriptor(descriptor),
            (None, Some(block)) => {
                let mut block = self.heap_block(block);
                block.member = self.names.heap_member(&block, race.address, &accesses);
                Memory::Heap(block)
            }
            (None, None) => self.memory(race.address),
        };
        let (kind, cause): (fn(_) -> _, _) = match race.after_free {
            true => (Kind::UseAfterFree, None),
            false => (Kind::DataRace, Cause::of(&accesses, &memory)),
        };
        kind(DataRace {
            address: race.address.into(),
            cause,
            certainty: match race.certainty {
                model::Certainty::Possible => Certainty::Possible,
                model::Certainty::Predicted => Certainty::Predicted,
                model::Certainty::Observed => Certainty::Observed,
                model::Certainty::Confirmed => Certainty::Confirmed,
            },
            swap: race.swap.as_ref().map(|sections| {
                Box::new(sections.each_ref().map(|(thread, lock)| Section {
                    thread: thread_id(*thread),
                    lock: self.lock(lock),
                }))
            }),
            last_order: race.last_order.as_ref().map(|order| match order {
                runtime::LastOrder::Nothing => LastOrder::Nothing,
                runtime::LastOrder::Creation => LastOrder::Creation,
                runtime::LastOrder::Lock(lock) => LastOrder::Lock(Box::new(self.lock(lock))),
                runtime::LastOrder::Other => LastOrder::Other,
            }),
            accesses,
            memory,
        })
    }

    fn descriptor(&mut self, race: &Race) -> Option<Descriptor> {
        let (descriptor, opening_seen) = self.names.descriptor(race.address)?;
        let opening = race.heap_block.as_ref().filter(|_| opening_seen);
        let created = opening
            .map(|block| self.heap_block(block))
            .map(|block| Action {
                thread: block.thread,
                via: block.via,
                stack: block.stack,
            });
        Some(Descriptor {
            created,
            ..descriptor
        })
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

    /// The global variable at `address`.
    pub fn variable(&mut self, address: usize) -> Option<Variable> {
        self.names.static_data(address)?.variable().cloned()
    }

    pub fn lock(&mut self, lock: &runtime::HeldLock) -> HeldLock {
        HeldLock {
            address: lock.address.map(Address::from),
            variable: lock.address.and_then(|address| self.variable(address)),
            mode: lock_mode(lock.mode),
            via: lock.via.map(String::from),
            stack: self.stack(&lock.taken_at),
            created: lock
                .address
                .and_then(|address| self.creation(self.detector.facts(address))),
        }
    }

    pub fn called(&mut self, called: runtime::Called) -> Action {
        let (via, stack) = called.recall(self.detector);
        Action {
            thread: thread_id(called.thread),
            via: via.map(String::from),
            stack: self.stack(&stack),
        }
    }

    pub fn creation(&mut self, facts: runtime::Facts) -> Option<Creation> {
        let (via, stack) = self.detector.origin(facts)?;
        Some(Creation {
            via: via.map(String::from),
            stack: self.stack(&stack),
        })
    }

    pub fn heap_block(&mut self, block: &runtime::HeapBlock) -> HeapBlock {
        HeapBlock {
            start: block.start.into(),
            size: block.size as u64,
            thread: thread_id(block.thread),
            via: block.via.map(String::from),
            stack: self.stack(&block.allocated_at),
            member: None,
        }
    }

    pub fn memory(&mut self, address: usize) -> Memory {
        if let Some(block) = self.detector.heap_block(address) {
            return Memory::Heap(self.heap_block(&block));
        }
        match self.detector.stack_owner(address) {
            Some((owner, Region::Stack)) => Memory::Stack {
                thread: thread_id(owner),
            },
            Some((owner, Region::Tls)) => Memory::ThreadLocal {
                thread: thread_id(owner),
                variable: self.names.thread_local(address),
            },
            None => self.names.static_data(address).unwrap_or(Memory::Unknown),
        }
    }

    /// The threads in `wanted` and their creators, by number.
    fn threads(&mut self, mut wanted: Vec<ThreadId>) -> Vec<Thread> {
        let mut threads: Vec<Thread> = Vec::new();
        let limit = wanted.len() + MAX_ANCESTORS;
        while !wanted.is_empty() && threads.len() < limit {
            let id = wanted.remove(0);
            if threads.iter().all(|thread| thread.id != id)
                && let Some(info) = self.detector.thread_info(runtime::ThreadId(id.0 as u32))
            {
                let created = info.created.map(|(creator, stack)| Origin {
                    thread: thread_id(creator),
                    via: info.via.map(String::from),
                    stack: self.stack(&stack),
                });
                wanted.extend(created.as_ref().map(|origin| origin.thread));
                threads.push(Thread {
                    id,
                    system_id: self.names.system_id(id),
                    name: info.name,
                    finished: info.finished,
                    created,
                });
            }
        }
        threads.sort_by_key(|thread| thread.id);
        threads
    }

    /// With the source of the frame in focus.
    pub fn stack(&mut self, stack: &runtime::Stack) -> Stack {
        let mut stack = self.names.stack(stack);
        let focus = stack.focus();
        if let Some(frame) = stack.frames.get_mut(focus) {
            frame.source = self.names.source_line(frame);
        }
        stack
    }
}

pub fn thread_id(thread: runtime::ThreadId) -> ThreadId {
    ThreadId(thread.0.into())
}

pub fn lock_mode(mode: model::LockMode) -> LockMode {
    match mode {
        model::LockMode::Exclusive => LockMode::Exclusive,
        model::LockMode::Shared => LockMode::Shared,
    }
}
