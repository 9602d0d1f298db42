//! A finding as ThreadSanitizer would have it, for its text and for its introspection calls.

mod frame;
mod layouts;
mod text;
mod titles;

use alloc::vec::Vec;

pub use self::frame::{FrameStyle, expand, strip_prefix};
pub use self::text::{CLOSING, Style, Text};
use crate::address::Address;
use crate::call::Call;
use crate::finding::{Finding, Kind};
use crate::memory::Memory;
use crate::race::{Access, AccessKind};
use crate::sync::Creation;
use crate::thread::{Action, Thread, ThreadId};

pub const NAME: &str = "ThreadSanitizer";

pub struct Report<'a> {
    pub finding: &'a Finding,
    /// The one whose check made the finding comes first.
    pub accesses: Vec<&'a Access>,
    pub stacks: Vec<Call<'a>>,
    pub location: Option<(Address, &'a Memory)>,
    /// Each is called `M` and its index.
    pub mutexes: Vec<Mutex<'a>>,
    /// Those that the finding names. Their creators are in the finding.
    pub threads: Vec<&'a Thread>,
}

pub struct Mutex<'a> {
    pub address: Option<Address>,
    /// Where it was initialised, or else a place where it was locked.
    pub created: Option<Call<'a>>,
}

impl<'a> Report<'a> {
    pub fn new(finding: &'a Finding) -> Self {
        let kind = &finding.kind;
        let mut report = Self {
            finding,
            accesses: (kind.race().into_iter())
                .flat_map(|race| race.accesses.iter().rev())
                .collect(),
            stacks: match kind {
                Kind::ThreadLeak(_) => Vec::new(),
                Kind::Misuse(_) => kind.calls(),
                _ => kind.actions().into_iter().map(Action::call).collect(),
            },
            location: match kind {
                Kind::InvalidFree(free) => Some((free.address, &free.memory)),
                Kind::MissedRace(missed) => Some((missed.address, &missed.memory)),
                Kind::Misuse(misuse) => {
                    (misuse.objects.first()).map(|object| (object.address, &object.memory))
                }
                _ => kind.race().map(|race| (race.address, &race.memory)),
            }
            .filter(|(_, memory)| !matches!(memory, Memory::Unknown)),
            mutexes: Vec::new(),
            threads: Vec::new(),
        };
        report.list_mutexes();
        report.list_threads();
        report
    }

    fn list_mutexes(&mut self) {
        let held = self.accesses.iter().flat_map(|access| &access.locks);
        let held = held.map(|lock| Mutex {
            address: lock.address,
            created: Some((lock.created.as_ref()).map_or(lock.call(), Creation::call)),
        });
        let objects = self.finding.kind.objects().into_iter().map(|object| Mutex {
            address: Some(object.address),
            created: object.created.as_ref().map(Creation::call),
        });
        for mutex in held.chain(objects) {
            if self
                .mutexes
                .iter()
                .all(|seen| seen.address != mutex.address)
            {
                self.mutexes.push(mutex);
            }
        }
    }

    fn list_threads(&mut self) {
        let named: Vec<ThreadId> = match &self.finding.kind {
            Kind::ThreadLeak(leak) => [leak.thread].into(),
            kind => (self.accesses.iter().map(|access| access.thread))
                .chain(kind.threads())
                .collect(),
        };
        for id in named {
            if self.threads.iter().all(|seen| seen.id != id) {
                let known = self.finding.threads.iter();
                self.threads.extend(known.filter(|thread| thread.id == id));
            }
        }
    }

    /// The `M` number of the mutex at `address`.
    fn mutex_number(&self, address: Option<Address>) -> usize {
        let is_it = |mutex: &Mutex<'_>| mutex.address == address;
        self.mutexes.iter().position(is_it).unwrap_or_default()
    }

    /// Where we do not know it, the size that ThreadSanitizer gives: a byte for the use of a lock,
    /// and for a range no more than the rest of a word.
    pub fn size_of(&self, access: &Access) -> u64 {
        const WORD: u64 = 8;
        let Some(race) = self.finding.kind.race() else {
            return 0;
        };
        let is_lock = |access: &Access| access.kind.is_atomic() && access.size.is_none();
        match (access.kind, access.size, &race.memory) {
            (AccessKind::Free | AccessKind::Allocate, ..) | (.., Memory::Descriptor(_)) => WORD,
            (_, Some(size), _) => size,
            _ if race.accesses.iter().any(is_lock) => 1,
            (.., memory) => {
                let of_variable = memory
                    .variable()
                    .map(|known| known.size.saturating_sub(known.offset));
                let of_block = (memory.block())
                    .map(|block| (block.start.0 + block.size).saturating_sub(race.address.0));
                let rest = of_variable.or(of_block).unwrap_or(WORD);
                rest.clamp(1, WORD - race.address.0 % WORD)
            }
        }
    }
}
