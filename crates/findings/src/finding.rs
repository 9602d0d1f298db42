//! A finding. `docs/reports.md` describes each field as it appears in JSON.

use alloc::{string::String, vec, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::memory::Memory;
use crate::race::{DataRace, InvalidFree, MissedRace, UnbalancedIgnore};
use crate::stack::Stack;
use crate::sync::{
    Awaited, Deadlock, InHandler, LockOrderInversion, Misuse, SyncObject, ThreadLeak,
};
use crate::thread::{Action, Thread, ThreadId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    #[serde(flatten)]
    pub kind: Kind,
    /// Every thread that the finding names, and their creators.
    pub threads: Vec<Thread>,
    pub process: Process,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Kind {
    DataRace(DataRace),
    /// The first access is the free, and the second happens after it.
    UseAfterFree(DataRace),
    InvalidFree(InvalidFree),
    MissedRace(MissedRace),
    UnbalancedIgnore(UnbalancedIgnore),
    LockOrderInversion(LockOrderInversion),
    Deadlock(Deadlock),
    Misuse(Misuse),
    ThreadLeak(ThreadLeak),
    SignalUnsafeCall(InHandler),
    SpoiledErrno(InHandler),
}

impl Kind {
    /// The two accesses, of the kinds that have them.
    pub fn race(&self) -> Option<&DataRace> {
        match self {
            Self::DataRace(race) | Self::UseAfterFree(race) => Some(race),
            _ => None,
        }
    }

    /// The calls at fault, of the kinds that are not about two accesses.
    pub fn actions(&self) -> Vec<&Action> {
        match self {
            Self::DataRace(_) | Self::UseAfterFree(_) => Vec::new(),
            Self::LockOrderInversion(cycle) => {
                cycle.edges.iter().map(|edge| &edge.taken.action).collect()
            }
            Self::Deadlock(deadlock) => deadlock.waits.iter().map(|wait| &wait.action).collect(),
            Self::UnbalancedIgnore(ignore) => ignore.actions.iter().collect(),
            Self::MissedRace(MissedRace { action, .. })
            | Self::InvalidFree(InvalidFree { action, .. })
            | Self::Misuse(Misuse { action, .. })
            | Self::ThreadLeak(ThreadLeak {
                created: action, ..
            })
            | Self::SignalUnsafeCall(InHandler { action, .. })
            | Self::SpoiledErrno(InHandler { action, .. }) => vec![action],
        }
    }

    /// The earlier calls that those at fault conflict with.
    pub fn earlier_actions(&self) -> Vec<&Action> {
        match self {
            Self::LockOrderInversion(cycle) => {
                cycle.edges.iter().map(|edge| &edge.held.action).collect()
            }
            Self::Deadlock(deadlock) => {
                let holders = deadlock.waits.iter().flat_map(|wait| match &wait.awaited {
                    Awaited::Object { holders, .. } => &holders[..],
                    Awaited::Thread { .. } => &[],
                });
                holders.map(|holder| &holder.action).collect()
            }
            Self::Misuse(misuse) => misuse.earlier.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Where it happened: the stacks of the accesses, or of the calls at fault.
    pub fn stacks(&self) -> Vec<&Stack> {
        let accesses = self.race().into_iter().flat_map(|race| &race.accesses);
        let actions = self.actions().into_iter().map(|action| &action.stack);
        accesses
            .map(|access| &access.stack)
            .chain(actions)
            .collect()
    }

    pub fn objects(&self) -> Vec<&SyncObject> {
        match self {
            Self::LockOrderInversion(cycle) => cycle.edges.iter().map(|edge| &edge.lock).collect(),
            Self::Deadlock(deadlock) => {
                let objects = deadlock
                    .waits
                    .iter()
                    .filter_map(|wait| match &wait.awaited {
                        Awaited::Object { object, .. } => Some(&**object),
                        Awaited::Thread { .. } => None,
                    });
                objects.collect()
            }
            Self::Misuse(misuse) => misuse.objects.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The memory that is accessed, or that the objects lie in.
    pub fn memories(&self) -> Vec<&Memory> {
        match self {
            Self::DataRace(DataRace { memory, .. })
            | Self::UseAfterFree(DataRace { memory, .. })
            | Self::InvalidFree(InvalidFree { memory, .. })
            | Self::MissedRace(MissedRace { memory, .. }) => vec![memory],
            _ => self.objects().iter().map(|object| &object.memory).collect(),
        }
    }

    /// Every thread that is named, the most important first. Some come more than once.
    pub fn threads(&self) -> Vec<ThreadId> {
        let accesses = self.race().into_iter().flat_map(|race| &race.accesses);
        let actions = self.actions().into_iter().chain(self.earlier_actions());
        let mut threads: Vec<_> = accesses.map(|access| access.thread).collect();
        threads.extend(actions.map(|action| action.thread));
        let swap = self.race().and_then(|race| race.swap.as_deref());
        threads.extend(swap.into_iter().flatten().map(|section| section.thread));
        match self {
            Self::Misuse(misuse) => threads.extend(misuse.target),
            Self::ThreadLeak(leak) => threads.push(leak.thread),
            _ => {}
        }
        threads.extend(self.memories().into_iter().filter_map(Memory::thread));
        threads
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Process {
    pub pid: u32,
    /// The path of the executable.
    pub program: String,
    #[serde(flatten)]
    pub job: Option<Rank>,
}

/// A process's place in a job that MPI or Slurm has launched.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub rank: u32,
    pub host: String,
}
