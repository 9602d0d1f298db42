//! Plays a trace to the runtime. Each step has a site of its own, so a report names two steps.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;

use deadheat_model::LockMode::Exclusive;
use deadheat_model::{AccessKind, Certainty, MemoryOrder, Mode};
use deadheat_runtime::{Detector, Host, Race, Settings, Site, ThreadHandle, Verdict};

use crate::trace::{OBJECTS, Op, THREADS};

const BASE: usize = 1 << 40;
const LINE: usize = 64;
const FIRST_LOCK: usize = BASE + 1024;
const FIRST_OBJECT: usize = BASE + 2048;
const FLAG: usize = BASE + 3072;
const FIRST_SITE: usize = 0x1000;
const LOCK_SITE: usize = 0x100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub variable: usize,
    pub steps: [usize; 2],
    pub certainty: Certainty,
    /// The lock of the sections that would have to swap.
    pub swap: Option<usize>,
}

#[derive(Default)]
struct Collector(Mutex<Vec<Report>>);

impl Host for Collector {
    fn unwind(&self, _: usize, _: Range<usize>, _: &mut dyn FnMut(usize) -> bool) {}

    fn race(&self, _: &Detector, race: &Race) -> Verdict {
        static UNUSED: AtomicU64 = AtomicU64::new(0);
        let lock = |address: usize| (address - FIRST_LOCK) / LINE;
        self.0.lock().unwrap().push(Report {
            variable: (race.address - BASE) / LINE,
            steps: [&race.previous, &race.current].map(|it| it.stack.frames[0] - FIRST_SITE),
            certainty: race.certainty,
            swap: (race.swap.as_ref()).and_then(|[(_, first), _]| first.address.map(lock)),
        });
        Verdict::Stacks {
            bytes: 0..0,
            count: &UNUSED,
        }
    }

    fn resume_signals(&self) {}
}

pub struct Rig {
    collector: &'static Collector,
    root: ThreadHandle,
    relocks: bool,
}

impl Rig {
    /// `idle_threads` take the low lanes, so that the trace's threads have long clocks.
    pub fn new(mode: Mode, batch: bool, idle_threads: usize) -> Self {
        let collector: &Collector = Box::leak(Box::default());
        let settings = Settings {
            mode,
            batch,
            ..Settings::default()
        };
        let root = Detector::new(collector, settings).unwrap().adopt_thread();
        for _ in 0..idle_threads {
            root.enter().unwrap().spawn(Site::new(1));
        }
        Self {
            collector,
            root,
            relocks: false,
        }
    }

    /// Each thread first learns that its locks are taken again unseen, and so keeps its filter.
    pub fn relocking(self) -> Self {
        Self {
            relocks: true,
            ..self
        }
    }

    pub fn play(&self, trace: &[(usize, Op)]) -> Vec<Report> {
        self.root.enter().unwrap().forget(BASE..BASE + 4096);
        let threads = [(); THREADS].map(|()| self.root.enter().unwrap().spawn(Site::new(1)));
        let practice = (0..THREADS).flat_map(|thread| {
            let section = |n| [Op::Lock(n, Exclusive), Op::Unlock(n, Exclusive)].repeat(4);
            (0..2)
                .flat_map(section)
                .chain([Op::Signal(OBJECTS)])
                .map(move |op| (thread, op))
        });
        let practice = practice.filter(|_| self.relocks).map(|step| (0, step));
        for (step, (thread, op)) in practice.chain(trace.iter().copied().enumerate()) {
            let (mut thread, site) = (
                threads[thread].enter().unwrap(),
                Site::new(FIRST_SITE + step),
            );
            let (order, lock) = (MemoryOrder::Relaxed, |n: usize| FIRST_LOCK + n * LINE);
            match op {
                Op::Read(n) => thread.access(site, BASE + n * LINE, 4, AccessKind::Read),
                Op::Write(n) | Op::Update(n) => {
                    thread.access(site, BASE + n * LINE, 4, AccessKind::Write);
                }
                // One lock has a site to itself, and the others share theirs.
                Op::Lock(n, mode) => {
                    _ = thread.lock(Site::new(LOCK_SITE + n.min(1)), lock(n), mode)
                }
                Op::Unlock(n, _) => _ = thread.unlock(lock(n)),
                Op::Signal(n) => thread.release(FIRST_OBJECT + n * LINE),
                Op::Wait(n) => thread.acquire(FIRST_OBJECT + n * LINE),
                Op::Load => thread.atomic_load(site, FLAG, 4, order, || ()),
                Op::Store => thread.atomic_store(site, FLAG, 4, order, || ()),
            }
        }
        for handle in threads {
            let mut thread = handle.enter().unwrap();
            let finished = thread.finish();
            thread.retire(|| {});
            self.root.enter().unwrap().join(finished);
        }
        std::mem::take(&mut *self.collector.0.lock().unwrap())
    }
}
