//! From the runtime's locks to a finding's.

use deadheat_findings::{ObjectKind, SyncObject, Taking};
use deadheat_report::{Describer, lock_mode};
use deadheat_runtime::{Facts, Holding, SyncKind};

use crate::glibc::Typed;

pub fn taking(describer: &mut Describer<'_>, holding: Holding) -> Taking {
    Taking {
        mode: lock_mode(holding.mode),
        action: describer.called(holding.taken),
    }
}

pub fn object(describer: &mut Describer<'_>, object: Typed) -> SyncObject {
    object_with(describer, object, describer.detector.facts(object.address))
}

/// For an object that the detector has just forgotten.
pub fn object_with(describer: &mut Describer<'_>, object: Typed, facts: Facts) -> SyncObject {
    SyncObject {
        kind: match object.kind {
            SyncKind::Mutex => ObjectKind::Mutex,
            SyncKind::ReadWriteLock => ObjectKind::ReadWriteLock,
            SyncKind::SpinLock => ObjectKind::SpinLock,
            SyncKind::CustomLock => ObjectKind::CustomLock,
            SyncKind::Condition => ObjectKind::ConditionVariable,
            SyncKind::Semaphore => ObjectKind::Semaphore,
            SyncKind::Barrier => ObjectKind::Barrier,
            SyncKind::Once => ObjectKind::Once,
        },
        address: object.address.into(),
        memory: describer.memory(object.address),
        created: describer.creation(facts).filter(|_| facts.is(object.kind)),
    }
}
