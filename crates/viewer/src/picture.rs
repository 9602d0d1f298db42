//! Why a finding is one: the lanes of a race's threads, or the cycle of a deadlock.

use std::iter;

use deadheat_findings::{
    Access, AccessKind, Awaited, Certainty, DataRace, Deadlock, Finding, Kind, LastOrder,
    LockOrderInversion, Origin, ThreadId,
};
use deadheat_triage::Item;
use serde::Serialize;

use crate::row::place;

/// More would not fit. The panels list them all.
const MAX_EDGES: usize = 8;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Picture {
    Lanes {
        /// The first access's thread, the creator of both if that is a third, and the second's.
        lanes: [Option<String>; 3],
        /// What did order the threads, earliest first.
        arrows: Vec<Arrow>,
        sides: Box<[Side; 2]>,
        verdict: &'static str,
    },
    Cycle {
        nodes: Vec<String>,
        arrows: Vec<Arrow>,
    },
}

#[derive(Serialize)]
pub struct Arrow {
    from: usize,
    to: usize,
    #[serde(flatten)]
    label: Label,
}

#[derive(Serialize)]
pub struct Side {
    locks: Vec<Label>,
    access: Label,
}

#[derive(Serialize)]
struct Label {
    text: String,
    place: Option<String>,
}

const FIRST_LANE: usize = 0;
const CREATOR_LANE: usize = 1;
const SECOND_LANE: usize = 2;

impl Picture {
    pub fn of(item: &Item<'_>) -> Option<Self> {
        match &item.finding.kind {
            Kind::DataRace(race) => Some(lanes(race, item)),
            Kind::LockOrderInversion(cycle) => lock_cycle(cycle, item),
            Kind::Deadlock(deadlock) => Some(waits(deadlock, item)),
            _ => None,
        }
    }
}

fn lanes(race: &DataRace, item: &Item<'_>) -> Picture {
    let finding = item.finding;
    let [first, second] = race.accesses.each_ref().map(|access| access.thread);
    let [of_first, of_second] = [first, second].map(|thread| ancestry(finding, thread));
    let creator = of_first.iter().copied().find(|it| of_second.contains(it));
    let from = match creator {
        Some(thread) if thread == first => FIRST_LANE,
        Some(thread) if thread == second => SECOND_LANE,
        _ => CREATOR_LANE,
    };
    let start = |(line, to): (&[ThreadId], usize)| {
        let child = *line.iter().take_while(|&&it| Some(it) != creator).last()?;
        let mut text = format!("starts {}", finding.thread_label(child));
        if child != line[0] {
            text += &format!(", an ancestor of {}", finding.thread_label(line[0]));
        }
        let place = place(&creator.and(origin(finding, child))?.stack, item);
        let label = Label { text, place };
        Some((child, Arrow { from, to, label }))
    };
    let lines = [(&of_first[..], FIRST_LANE), (&of_second[..], SECOND_LANE)];
    let mut starts = Vec::from_iter(lines.into_iter().filter_map(start));
    starts.sort_by_key(|&(child, _)| child);
    let mut arrows = Vec::from_iter(starts.into_iter().map(|(_, arrow)| arrow));
    arrows.extend(last_order(race, item));
    let creator = creator.filter(|_| from == CREATOR_LANE);
    Picture::Lanes {
        lanes: [Some(first), creator, Some(second)].map(|it| Some(finding.thread_label(it?))),
        arrows,
        sides: Box::new(race.accesses.each_ref().map(|access| side(access, item))),
        verdict: match race.certainty {
            Certainty::Possible => "only locks ordered these",
            Certainty::Predicted => "only luck ordered these",
            Certainty::Observed | Certainty::Confirmed => "nothing orders these",
        },
    }
}

/// A creation has its arrow already.
fn last_order(race: &DataRace, item: &Item<'_>) -> Option<Arrow> {
    let (how, place) = match race.last_order.as_ref()? {
        LastOrder::Nothing | LastOrder::Creation => return None,
        LastOrder::Other => ("an atomic, a lock or other synchronisation".into(), None),
        LastOrder::Lock(lock) => {
            let name = lock.name().unwrap_or("a lock".into());
            (
                format!("handing over {name}, taken at"),
                place(&lock.stack, item),
            )
        }
    };
    let text = format!("last ordered by {how}");
    Some(Arrow {
        from: FIRST_LANE,
        to: SECOND_LANE,
        label: Label { text, place },
    })
}

fn origin(finding: &Finding, id: ThreadId) -> Option<&Origin> {
    let thread = finding.threads.iter().find(|thread| thread.id == id)?;
    thread.created.as_ref()
}

/// The thread, its creator, and so on.
fn ancestry(finding: &Finding, thread: ThreadId) -> Vec<ThreadId> {
    let line = iter::successors(Some(thread), |&it| Some(origin(finding, it)?.thread));
    line.take(finding.threads.len() + 1).collect()
}

fn side(access: &Access, item: &Item<'_>) -> Side {
    let locks = access.locks.iter().map(|lock| Label {
        text: format!("takes {}", lock.name().unwrap_or("a lock".into())),
        place: place(&lock.stack, item),
    });
    let verb = match access.kind {
        AccessKind::Read => "Read",
        AccessKind::Write => "Write",
        AccessKind::AtomicRead => "Atomic read",
        AccessKind::AtomicWrite => "Atomic write",
        AccessKind::Allocate => "Allocation",
        AccessKind::Free => "Free",
        AccessKind::VptrWrite => "Write of the vptr",
    };
    Side {
        locks: locks.collect(),
        access: Label {
            text: verb.into(),
            place: place(&access.stack, item),
        },
    }
}

fn lock_cycle(cycle: &LockOrderInversion, item: &Item<'_>) -> Option<Picture> {
    let edges = &cycle.edges;
    let arrows = edges.iter().enumerate().map(|(from, edge)| {
        let taken = &edge.taken.action;
        Arrow {
            from,
            to: (from + 1) % edges.len(),
            label: Label {
                text: format!("{} then takes", item.finding.thread_label(taken.thread)),
                place: place(&taken.stack, item),
            },
        }
    });
    (edges.len() <= MAX_EDGES).then(|| Picture::Cycle {
        nodes: edges.iter().map(|edge| edge.lock.label()).collect(),
        arrows: arrows.collect(),
    })
}

fn waits(deadlock: &Deadlock, item: &Item<'_>) -> Picture {
    let (mut nodes, mut arrows) = (Vec::<String>::new(), Vec::new());
    let mut node = |name: String| {
        let known = nodes.iter().position(|it| *it == name);
        known.unwrap_or_else(|| {
            nodes.push(name);
            nodes.len() - 1
        })
    };
    let name = |thread| item.finding.thread_label(thread);
    for wait in deadlock.waits.iter().take(MAX_EDGES) {
        let (text, targets) = match &wait.awaited {
            Awaited::Thread { thread } => ("waits for the end of".into(), vec![name(*thread)]),
            Awaited::Object { object, holders } if holders.is_empty() => {
                ("waits for".into(), vec![object.label()])
            }
            Awaited::Object { object, holders } => (
                format!("waits for {}, held by", object.label()),
                holders.iter().map(|it| name(it.action.thread)).collect(),
            ),
        };
        for target in targets.into_iter().take(MAX_EDGES - arrows.len()) {
            arrows.push(Arrow {
                from: node(name(wait.action.thread)),
                to: node(target),
                label: Label {
                    text: text.clone(),
                    place: place(&wait.action.stack, item),
                },
            });
        }
    }
    Picture::Cycle { nodes, arrows }
}
