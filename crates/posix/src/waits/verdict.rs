//! Looks at all waits, and ends the run if some can never end.

use alloc::{boxed::Box, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_findings::{self as findings, Deadlock, Kind, Wait};
use deadheat_report::{Describer, thread_id};
use deadheat_runtime::Entered;

use super::cycle::WaitGraph;
use super::standstill::Suspicion;
use super::table::{self, Awaited, Waiter};
use crate::{report, sync_names};

const MOST_SHOWN: usize = 16;

static HANDOVERS: AtomicBool = AtomicBool::new(false);

/// The program has one thread unlock for another, so who holds a lock proves nothing.
pub fn note_handover() {
    HANDOVERS.store(true, Relaxed);
}

/// `is_blocked` says whether the caller's own wait would go on.
pub fn examine(thread: &mut Entered, own_id: u32, is_blocked: impl FnOnce() -> bool) {
    let (waiters, version) = table::snapshot();
    let graph = WaitGraph::new(&waiters);
    let standstill = || {
        let suspicion = Suspicion {
            waiters: &waiters,
            version,
            own_id,
        };
        (suspicion.is_proved(is_blocked)).then(|| (0..waiters.len()).collect())
    };
    let cycle = graph.cycle().filter(|_| !HANDOVERS.load(Relaxed));
    let Some(stuck): Option<Vec<usize>> = cycle.or_else(standstill) else {
        return;
    };
    let (detector, shown) = (thread.detector(), &stuck[..stuck.len().min(MOST_SHOWN)]);
    let stacks: Vec<_> = shown
        .iter()
        .map(|&index| waiters[index].since.recall(detector).1)
        .collect();
    thread.flush_all();
    let describe = |describer: &mut Describer<'_>| {
        let waits = shown
            .iter()
            .map(|&index| wait(describer, &graph, index, &waiters[index]));
        Kind::Deadlock(Deadlock {
            waits: waits.collect(),
            omitted: (stuck.len() - shown.len()) as u64,
        })
    };
    if report::raise(
        detector,
        ("deadlock", &stacks.iter().collect::<Vec<_>>()),
        describe,
    ) {
        report::end_run(detector);
    }
}

fn wait(
    describer: &mut Describer<'_>,
    graph: &WaitGraph<'_>,
    index: usize,
    waiter: &Waiter,
) -> Wait {
    let holders = graph.holders(index);
    let awaited = match waiter.awaited {
        Awaited::Thread(_, thread) => findings::Awaited::Thread {
            thread: thread_id(thread),
        },
        Awaited::Lock(object, _) | Awaited::Wake { object, .. } => {
            let lock = graph.lock_needed(index).filter(|_| !holders.is_empty());
            let holders = holders.iter().take(MOST_SHOWN);
            findings::Awaited::Object {
                object: Box::new(sync_names::object(
                    describer,
                    lock.map_or(object, |(lock, _)| lock),
                )),
                holders: holders
                    .map(|&(_, holding)| sync_names::taking(describer, holding))
                    .collect(),
            }
        }
    };
    Wait {
        action: describer.called(waiter.since),
        awaited,
    }
}
