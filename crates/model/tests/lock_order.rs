//! The lock-order graph against a plain search that keeps every nested lock ever taken.

use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_model::lock_order::{Cycle, Graph, Hold, Limits, Lock, Nest, Stretch};
use proptest::prelude::{ProptestConfig, Strategy, prop_oneof};
use proptest::test_runner::RngSeed;
use proptest::{bool::weighted, collection::vec, prop_assert, prop_assert_eq, proptest};

const THREADS: usize = 4;
const LOCKS: usize = 6;
const UNLIMITED: Limits = Limits {
    depth: usize::MAX,
    witnesses: usize::MAX,
    edges: usize::MAX,
    income: usize::MAX,
    savings: usize::MAX,
};

/// A thread took a lock, and could have waited for it.
struct Taking {
    thread: usize,
    held: Vec<Hold>,
    taken: Hold,
}

/// Threads that do not really exclude each other, which the graph cannot tell.
struct World {
    graph: Graph,
    threads: Vec<(Nest, Vec<Hold>)>,
    /// For each address, how many locks have been there.
    ages: Vec<u32>,
}

impl World {
    fn new(limits: Limits, strict: bool, threads: usize, locks: usize) -> Self {
        Self {
            graph: Graph::new(limits, strict),
            threads: (0..threads).map(|_| Default::default()).collect(),
            ages: vec![0; locks],
        }
    }

    /// The place is the lock's age, so that the plain search can tell locks at one address apart.
    fn hold(&self, lock: Lock, mode: LockMode) -> Hold {
        let place = self.ages[lock];
        Hold { lock, mode, place }
    }

    fn lock(&mut self, thread: usize, taken: Hold, may_block: bool) -> Option<Cycle> {
        let (nest, held) = &mut self.threads[thread];
        let stretch = Stretch {
            thread: thread as u32,
            number: 0,
        };
        let age = |lock: Lock| self.ages[lock];
        let is_old =
            matches!(held[..], [outer] if nest.has_shown_pair([outer, taken], may_block, age));
        let is_news = !is_old && nest.is_news(held.iter().copied(), taken, may_block, age);
        held.push(taken);
        is_news.then(|| self.graph.add((nest, stretch), taken, may_block, |_| {}))?
    }

    fn unlock(&mut self, thread: usize, position: usize) {
        let (nest, held) = &mut self.threads[thread];
        held.remove(position);
        nest.release(position);
    }

    fn destroy(&mut self, lock: Lock) {
        self.graph.forget(lock);
        self.ages[lock] += 1;
    }

    /// Takes the locks in turn, and gives them all up. Gives the first cycle.
    fn nest(&mut self, thread: usize, locks: impl IntoIterator<Item = Lock>) -> Option<Cycle> {
        let cycles: Vec<_> = (locks.into_iter())
            .map(|lock| self.lock(thread, self.hold(lock, Exclusive), true))
            .collect();
        (0..cycles.len())
            .rev()
            .for_each(|position| self.unlock(thread, position));
        cycles.into_iter().flatten().next()
    }
}

fn clash(a: &Hold, b: &Hold) -> bool {
    a.lock == b.lock && (a.mode == Exclusive || b.mode == Exclusive)
}

/// Whether `chain` can be made a circle of threads that each wait for the next.
fn can_deadlock(all: &[Taking], ages: &[u32], chain: &[&Taking]) -> bool {
    let waits_for = |waiter: &Taking, holder: &Taking| {
        let is_alive = |hold: &Hold| hold.place == ages[hold.lock];
        let mut held = holder.held.iter().filter(|hold| is_alive(hold));
        is_alive(&waiter.taken) && held.any(|hold| clash(hold, &waiter.taken))
    };
    let coexist = |a: &Taking, b: &Taking| {
        a.thread != b.thread && !a.held.iter().any(|x| b.held.iter().any(|y| clash(x, y)))
    };
    let last = chain[chain.len() - 1];
    chain.len() > 1 && waits_for(last, chain[0])
        || all.iter().any(|next| {
            waits_for(last, next)
                && chain.iter().all(|other| coexist(other, next))
                && can_deadlock(all, ages, &[chain, &[next]].concat())
        })
}

/// Whether edges lead from `from` to `to`, whoever took them.
fn leads(all: &[Taking], ages: &[u32], from: Lock, to: Lock) -> bool {
    let is_alive = |hold: &Hold| hold.place == ages[hold.lock];
    let mut reached = vec![from];
    for _ in 0..LOCKS {
        for taking in all.iter().filter(|taking| is_alive(&taking.taken)) {
            if (taking.held.iter()).any(|hold| is_alive(hold) && reached.contains(&hold.lock)) {
                reached.push(taking.taken.lock);
            }
        }
    }
    reached.contains(&to)
}

#[derive(Clone, Debug)]
enum Step {
    Lock {
        thread: usize,
        lock: Lock,
        shared: bool,
        may_block: bool,
    },
    Unlock {
        thread: usize,
        position: usize,
    },
    Destroy(Lock),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let lock = (0..THREADS, 0..LOCKS, weighted(0.25), weighted(0.85)).prop_map(
        |(thread, lock, shared, may_block)| Step::Lock {
            thread,
            lock,
            shared,
            may_block,
        },
    );
    let unlock =
        (0..THREADS, 0..LOCKS).prop_map(|(thread, position)| Step::Unlock { thread, position });
    vec(
        prop_oneof![10 => lock, 8 => unlock, 1 => (0..LOCKS).prop_map(Step::Destroy)],
        0..80,
    )
}

/// Runs the steps until either finds a cycle. Gives what the graph and the plain search say there.
fn first_verdicts(steps: &[Step], limits: Limits, strict: bool) -> (bool, bool) {
    let mut world = World::new(limits, strict, THREADS, LOCKS);
    let mut all = Vec::new();
    let mut is_real = false;
    for step in steps {
        let holds = |held: &[Hold], lock| held.iter().any(|hold| hold.lock == lock);
        match *step {
            Step::Lock {
                thread,
                lock,
                shared,
                may_block,
            } => {
                let taken = world.hold(lock, if shared { Shared } else { Exclusive });
                let held = world.threads[thread].1.clone();
                if holds(&held, lock) {
                    continue;
                }
                let found = world.lock(thread, taken, may_block).is_some();
                if may_block {
                    let taking = Taking {
                        thread,
                        held,
                        taken,
                    };
                    is_real = match strict {
                        true => (taking.held.iter())
                            .any(|hold| leads(&all, &world.ages, lock, hold.lock)),
                        false => can_deadlock(&all, &world.ages, &[&taking]),
                    };
                    all.push(taking);
                }
                if found || is_real {
                    return (found, is_real);
                }
            }
            Step::Unlock { thread, position } => {
                if let Some(position) = position.checked_rem(world.threads[thread].1.len()) {
                    world.unlock(thread, position);
                }
            }
            Step::Destroy(lock) if !world.threads.iter().any(|(_, held)| holds(held, lock)) => {
                world.destroy(lock);
            }
            Step::Destroy(_) => {}
        }
    }
    (false, false)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn agrees_with_the_plain_search(steps in steps(), strict: bool) {
        let (found, is_real) = first_verdicts(&steps, UNLIMITED, strict);
        prop_assert_eq!(found, is_real);
    }

    #[test]
    fn limits_invent_nothing(steps in steps(), depth in 1..4usize, witnesses in 1..3usize) {
        let limits = Limits { depth, witnesses, income: 2, savings: 8, ..UNLIMITED };
        let (found, is_real) = first_verdicts(&steps, limits, false);
        prop_assert!(is_real || !found);
    }
}

fn locks_of(cycle: Option<Cycle>) -> Vec<(u32, Lock, Lock)> {
    let edges = cycle.into_iter().flat_map(|cycle| cycle.edges);
    edges
        .map(|edge| (edge.thread, edge.held.lock, edge.taken.lock))
        .collect()
}

#[test]
fn a_deep_nest_is_one_step() {
    for (low, high) in [(5, 9000), (3000, 9000)] {
        let mut world = World::new(Limits::DEFAULT, false, 2, 10_000);
        assert!(world.nest(0, 0..10_000).is_none());
        assert_eq!(
            locks_of(world.nest(1, [high, low])),
            [(0, low, high), (1, high, low)]
        );
        assert!(world.graph.edge_count() < 10_200);

        let mut world = World::new(Limits::DEFAULT, false, 2, 10_000);
        assert!(world.nest(1, [high, low]).is_none());
        assert_eq!(
            locks_of(world.nest(0, 0..10_000)),
            [(1, high, low), (0, low, high)]
        );
    }
}

#[test]
fn a_cycle_of_a_thousand_threads() {
    let mut world = World::new(Limits::DEFAULT, false, 1000, 1000);
    for thread in (0..1000).map(|index| index * 7 % 1000) {
        let cycle = world.nest(thread, [thread, (thread + 1) % 1000]);
        assert_eq!(locks_of(cycle).len(), if thread == 993 { 1000 } else { 0 });
    }
}

#[test]
fn short_lived_locks_leave_nothing() {
    let mut world = World::new(Limits::DEFAULT, false, 2, 3);
    for round in 0..20_000 {
        assert!(world.nest(round % 2, [0, 1, 2]).is_none());
        world.destroy(1);
    }
    assert_eq!(world.graph.edge_count(), 1);
    assert_eq!(locks_of(world.nest(0, [2, 0])), [(1, 0, 2), (0, 2, 0)]);
}

#[test]
fn the_limit_on_edges_spares_quiet_locks() {
    let limits = Limits {
        edges: 500,
        ..Limits::DEFAULT
    };
    let mut world = World::new(limits, false, 2, 3000);
    world.nest(0, [0, 1]);
    for lock in 3..3000 {
        world.nest(0, [2, lock]);
        world.graph.trim();
        assert!(world.graph.edge_count() <= 500);
    }
    assert!(world.nest(1, [1, 0]).is_some());
}

#[test]
fn creation_and_join_keep_threads_apart() {
    let stretch = |thread, number| Stretch { thread, number };
    let lineage = &mut Graph::new(UNLIMITED, false).lineage;
    lineage.create(stretch(0, 0), 1);
    lineage.create(stretch(0, 1), 2);
    lineage.join(1, stretch(0, 3));
    lineage.create(stretch(0, 3), 3);
    lineage.create(stretch(3, 0), 4);
    for (a, b, overlap) in [
        ((0, 0), (1, 0), false),
        ((0, 1), (1, 0), true),
        ((0, 2), (1, 0), true),
        ((0, 3), (1, 0), false),
        ((1, 0), (2, 0), true),
        ((1, 0), (4, 0), false),
        ((2, 0), (4, 0), true),
        ((3, 1), (4, 0), true),
    ] {
        let (a, b) = (stretch(a.0, a.1), stretch(b.0, b.1));
        assert_eq!(lineage.may_overlap(a, b), overlap, "{a:?} {b:?}");
    }
}
