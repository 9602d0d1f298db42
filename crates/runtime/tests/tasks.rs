//! Thousands of tasks, enough for many a census, against plain vector clocks that forget nothing.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Mutex;

use deadheat_model::AccessKind;
use deadheat_runtime::{Detector, Entered, Exchange, Host, Race, Settings, Site, Task, Verdict};

const TASKS: usize = 3000;
const ALIVE: usize = 24;
/// Each location has a sync object at which most of its readers sign off. A few more are for chatter.
const GROUPS: usize = 12;
const OBJECTS: usize = GROUPS + 3;
const LOCATIONS: usize = 0x10_0000;
const SYNCS: usize = 0x20_0000;
const SPACING: usize = 64;
/// The site that starts a task while none is mounted.
const NO_CREATOR: usize = 3;

#[derive(Default)]
struct Collector(Mutex<BTreeSet<usize>>);

impl Host for Collector {
    fn unwind(&self, site: usize, stack: Range<usize>, _: &mut dyn FnMut(usize) -> bool) {
        assert_eq!(stack.is_empty(), site == NO_CREATOR, "site {site}");
    }

    fn minds_race_on(&self, bytes: Range<usize>) -> bool {
        self.0
            .lock()
            .unwrap()
            .insert((bytes.start - LOCATIONS) / SPACING);
        false
    }

    fn race(&self, _: &Detector, _: &Race) -> Verdict {
        Verdict::Sites
    }

    fn resume_signals(&self) {}
}

type Clock = Vec<u32>;

fn join(clock: &mut Clock, other: &Clock) {
    (clock.iter_mut().zip(other)).for_each(|(mine, &theirs)| *mine = theirs.max(*mine));
}

struct Actor {
    task: Task,
    number: usize,
    clock: Clock,
    group: usize,
}

struct World {
    carrier: Entered,
    objects: Vec<Clock>,
    /// For each location, the task and the time of every access so far, and whether it wrote.
    accesses: Vec<Vec<(usize, u32, bool)>>,
    racy: BTreeSet<usize>,
    started: usize,
    seed: u64,
}

impl World {
    fn below(&mut self, limit: usize) -> usize {
        self.seed = (self.seed.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (self.seed >> 33) as usize % limit
    }

    fn mounted<R>(
        &mut self,
        actor: &mut Actor,
        step: impl FnOnce(&mut Entered, &mut Task) -> R,
    ) -> R {
        self.carrier.mount(&mut actor.task, 1..2);
        let result = step(&mut self.carrier, &mut actor.task);
        self.carrier.unmount(&mut actor.task);
        result
    }

    fn spawn(&mut self, creator: &mut Actor, group: usize) -> Actor {
        let task = self.mounted(creator, |carrier, task| {
            carrier.spawn_task(Site::new(1), Some(task))
        });
        self.started += 1;
        let mut clock = creator.clock.clone();
        clock[self.started] = 1;
        creator.clock[creator.number] += 1;
        Actor {
            task,
            number: self.started,
            clock,
            group,
        }
    }

    fn access(&mut self, actor: &mut Actor, location: usize, writes: bool) {
        let kind = if writes {
            AccessKind::Write
        } else {
            AccessKind::Read
        };
        self.mounted(actor, |carrier, task| {
            task.will_access(carrier);
            carrier.access(Site::new(2), LOCATIONS + location * SPACING, 1, kind);
        });
        let earlier = &mut self.accesses[location];
        if (earlier.iter()).any(|&(by, at, wrote)| (writes || wrote) && actor.clock[by] < at) {
            self.racy.insert(location);
        }
        earlier.push((actor.number, actor.clock[actor.number], writes));
    }

    fn synchronise(&mut self, actor: &mut Actor, object: usize, how: Exchange) {
        let address = SYNCS + object * SPACING;
        match self.below(2) {
            0 => self.carrier.synchronise_task(&mut actor.task, address, how),
            _ => self.mounted(actor, |carrier, _| carrier.synchronise(address, how)),
        }
        let (mine, theirs) = (&mut actor.clock, &mut self.objects[object]);
        match how {
            Exchange::Acquire => return join(mine, theirs),
            Exchange::Merge => join(theirs, mine),
            Exchange::Release => theirs.clone_from(mine),
            Exchange::Swap => join(mine, &std::mem::replace(theirs, mine.clone())),
        }
        mine[actor.number] += 1;
    }

    fn chatter(&mut self, actor: &mut Actor) {
        let how = [
            Exchange::Acquire,
            Exchange::Release,
            Exchange::Merge,
            Exchange::Swap,
        ];
        let (object, how) = (GROUPS + self.below(OBJECTS - GROUPS), how[self.below(4)]);
        self.synchronise(actor, object, how);
    }

    /// One in several hundred leaves its read unordered.
    fn finish(&mut self, mut actor: Actor) {
        let group = actor.group;
        self.access(&mut actor, group, false);
        if self.below(400) != 0 {
            self.synchronise(&mut actor, group, Exchange::Merge);
        }
        if self.below(3) == 0 {
            self.chatter(&mut actor);
        }
        self.carrier.end_task(actor.task);
    }
}

/// The racy locations by the vector clocks, and by the detector.
fn run(seed: u64) -> [BTreeSet<usize>; 2] {
    let collector: &Collector = Box::leak(Box::default());
    let detector = Detector::new(collector, Settings::default()).unwrap();
    let blank = vec![0; TASKS + GROUPS + 1];
    let mut world = World {
        carrier: detector.new_carrier().enter().unwrap(),
        objects: vec![blank.clone(); OBJECTS],
        accesses: vec![Vec::new(); GROUPS],
        racy: BTreeSet::new(),
        started: 0,
        seed,
    };
    let task = world.carrier.spawn_task(Site::new(NO_CREATOR), None);
    let mut main = Actor {
        task,
        number: 0,
        clock: blank,
        group: 0,
    };
    main.clock[0] = 1;
    let mut alive = Vec::new();
    for _ in 0..TASKS {
        let group = world.below(GROUPS);
        alive.push(world.spawn(&mut main, group));
        let chosen = world.below(alive.len());
        world.chatter(&mut alive[chosen]);
        if alive.len() > ALIVE {
            let chosen = world.below(alive.len());
            world.finish(alive.swap_remove(chosen));
        }
        if world.below(1000) == 0 {
            world.chatter(&mut main);
        }
    }
    alive.into_iter().for_each(|actor| world.finish(actor));
    for group in 0..GROUPS {
        let mut writer = world.spawn(&mut main, group);
        world.synchronise(&mut writer, group, Exchange::Acquire);
        world.access(&mut writer, group, true);
    }
    drop(world.carrier);
    [world.racy, collector.0.lock().unwrap().clone()]
}

#[test]
fn a_census_hides_no_race_and_invents_none() {
    let mut racy = 0;
    for seed in 1..=6 {
        let [expected, found] = run(seed);
        assert_eq!(found, expected, "seed {seed}");
        racy += expected.len();
    }
    assert!((6..6 * GROUPS - 6).contains(&racy), "{racy} racy locations");
}

#[test]
fn a_task_with_no_creator_does_not_get_the_stack_of_the_last_one_mounted() {
    let collector: &Collector = Box::leak(Box::default());
    let detector = Detector::new(collector, Settings::default()).unwrap();
    let mut carrier = detector.new_carrier().enter().unwrap();
    let mut task = carrier.spawn_task(Site::new(NO_CREATOR), None);
    carrier.mount(&mut task, 1..2);
    carrier.unmount(&mut task);
    // Another signature makes it unwind again.
    carrier.set_signature(1);
    carrier.spawn_task(Site::new(NO_CREATOR), None);
}
