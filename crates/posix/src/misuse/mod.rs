//! Calls that break the rules of locks, threads and signal handlers.
//!
//! A check that finds a lock in a state that it cannot account for says nothing: the call that
//! made it so may have been out of our sight.
#![allow(unsafe_code)]

pub mod handlers;
pub mod joins;
pub mod locks;
pub mod objects;

use deadheat_findings::{Kind, Misuse, Problem};
use deadheat_report::{Describer, thread_id};
use deadheat_runtime::{Called, Detector, Facts, Thread, ThreadId};

use crate::glibc::Typed;
use crate::intercept::Call;
use crate::{report, sync_names};

#[derive(Clone, Copy)]
pub struct Fault<'a> {
    problem: Problem,
    at: Called,
    objects: &'a [Typed],
    /// Those of the first object, if the detector has forgotten it.
    facts: Option<Facts>,
    earlier: Option<Called>,
    target: Option<ThreadId>,
}

impl<'a> Fault<'a> {
    pub fn new(problem: Problem, at: Called, objects: &'a [Typed]) -> Self {
        Self {
            problem,
            at,
            objects,
            facts: None,
            earlier: None,
            target: None,
        }
    }

    /// False if the user has suppressed it.
    #[cold]
    fn raise(&self, detector: &Detector) -> bool {
        let stack = self.at.recall(detector).1;
        let describe = |describer: &mut Describer<'_>| {
            let objects = self.objects.iter().map(|&object| match self.facts {
                Some(facts) => sync_names::object_with(describer, object, facts),
                None => sync_names::object(describer, object),
            });
            Kind::Misuse(Misuse {
                problem: self.problem,
                objects: objects.collect(),
                action: describer.called(self.at),
                earlier: self.earlier.map(|called| describer.called(called)),
                target: self.target.map(thread_id),
            })
        };
        report::raise(detector, (self.problem.name(), &[&stack]), describe)
    }
}

/// Reports a fault of this call. False if the user has suppressed it.
#[cold]
pub fn complain(
    thread: &mut Thread,
    call: Call,
    problem: Problem,
    objects: &[Typed],
    earlier: Option<Called>,
) -> bool {
    let fault = Fault::new(problem, thread.called(call.site), objects);
    Fault { earlier, ..fault }.raise(thread.detector())
}
