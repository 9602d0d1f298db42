//! Plays one trace to both detectors. No address is ever dereferenced.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Mutex;

use deadheat_model::reference::{Event, Reference};
use deadheat_model::{AccessKind, LockMode, MemoryOrder};
use deadheat_runtime::{Detector, Entered, Host, Race, Settings, Site, ThreadHandle, Verdict};

use crate::steps::{BLOCKS, LOCKS, Step};

/// Each trace has this much address space to itself.
const ROOM: usize = 2 << 20;
const FIRST_LOCK: usize = 1 << 20;
const FIRST_OBJECT: usize = FIRST_LOCK + 1024;
const FIRST_BLOCK: usize = FIRST_LOCK + 2048;
const BLOCK_SIZES: [usize; BLOCKS] = [24, 200, 1500, 9000];
const SITE: Site = Site::new(0x1000);

#[derive(Default)]
struct Collector(Mutex<BTreeSet<usize>>);

impl Host for Collector {
    fn unwind(&self, _: usize, _: Range<usize>, _: &mut dyn FnMut(usize) -> bool) {}

    fn minds_race_on(&self, bytes: Range<usize>) -> bool {
        self.0.lock().unwrap().extend(bytes);
        false
    }

    fn race(&self, _: &Detector, _: &Race) -> Verdict {
        Verdict::Sites
    }

    fn resume_signals(&self) {}
}

/// One detector serves many traces, so they also meet reused lanes and control blocks.
pub struct Rig {
    collector: &'static Collector,
    root: ThreadHandle,
    base: usize,
}

impl Rig {
    pub fn new(settings: Settings, idle_threads: usize) -> Self {
        let collector: &Collector = Box::leak(Box::default());
        let root = Detector::new(collector, settings).unwrap().adopt_thread();
        for _ in 0..idle_threads {
            root.enter().unwrap().spawn(SITE);
        }
        // Not a multiple of a region, so that some traces lie across two.
        Self {
            collector,
            root,
            base: (1 << 40) - (1 << 18),
        }
    }

    /// The racy bytes that the runtime finds, and those that the reference finds.
    pub fn replay(&mut self, trace: &[(usize, Step)]) -> (BTreeSet<usize>, BTreeSet<usize>) {
        self.base += ROOM;
        let first = Player {
            id: 0,
            handle: self.root.enter().unwrap().spawn(SITE),
            locks: vec![],
        };
        let mut play = Play {
            base: self.base,
            reference: Reference::default(),
            players: vec![first],
            spawned: 0,
            blocks: [BlockState::Free; BLOCKS],
        };
        for (pick, step) in trace {
            play.step(pick % play.players.len(), step);
        }
        for player in play.players {
            let mut thread = player.handle.enter().unwrap();
            let finished = thread.finish();
            thread.retire(|| {});
            self.root.enter().unwrap().join(finished);
        }
        let found = std::mem::take(&mut *self.collector.0.lock().unwrap());
        (found, play.reference.racy_bytes().clone())
    }
}

struct Player {
    id: usize,
    handle: ThreadHandle,
    locks: Vec<(usize, LockMode)>,
}

#[derive(Clone, Copy, PartialEq)]
enum BlockState {
    Free,
    Live,
    Freed,
    /// Used after its free. What a new block there would mean is anyone's guess.
    Abused,
}

struct Play {
    base: usize,
    reference: Reference,
    players: Vec<Player>,
    spawned: usize,
    blocks: [BlockState; BLOCKS],
}

fn kind(writes: bool) -> AccessKind {
    if writes {
        AccessKind::Write
    } else {
        AccessKind::Read
    }
}

impl Play {
    /// Tells the reference of an event, and enters the runtime to do the same.
    fn event(&mut self, who: usize, event: Event) -> Entered {
        self.reference.step(self.players[who].id, &event);
        self.players[who].handle.enter().unwrap()
    }

    fn place(&self, bytes: &Range<usize>) -> Range<usize> {
        self.base + bytes.start..self.base + bytes.end
    }

    fn step(&mut self, who: usize, step: &Step) {
        match *step {
            Step::Spawn => {
                let handle = self.event(who, Event::Spawn).spawn(SITE);
                self.spawned += 1;
                self.players.push(Player {
                    id: self.spawned,
                    handle,
                    locks: vec![],
                });
            }
            Step::Join(pick) => self.end(pick % self.players.len(), who, true),
            Step::Detach(pick) => self.end(pick % self.players.len(), who, false),
            Step::Access { ref bytes, writes } => self.access(who, bytes, writes),
            Step::Guarded { ref bytes, writes } => {
                if self.lock(
                    who,
                    0,
                    if writes {
                        LockMode::Exclusive
                    } else {
                        LockMode::Shared
                    },
                ) {
                    self.access(who, bytes, writes);
                    self.unlock(who);
                }
            }
            Step::Strided {
                first,
                size,
                stride,
                count,
                writes,
            } => {
                let (first, kind) = (self.base + first, kind(writes));
                for start in (0..count).map(|n| first.wrapping_add_signed(n as isize * stride)) {
                    self.event(
                        who,
                        Event::Access {
                            bytes: start..start + size,
                            kind,
                        },
                    );
                }
                let mut thread = self.players[who].handle.enter().unwrap();
                thread.strided_access(SITE, first, size, stride, count, kind);
            }
            Step::ReadOften(ref bytes) => {
                for reader in [who, 0].into_iter().cycle().take(80) {
                    self.access(reader, bytes, false);
                    self.step(reader, &Step::Fence(MemoryOrder::Release));
                }
            }
            Step::Sweep { first, writes } => {
                (first..first + 1100).for_each(|at| self.access(who, &(at..at + 1), writes));
            }
            Step::Relock {
                ref bytes,
                writes: [inside, between],
                rounds,
            } => {
                for round in 0..rounds {
                    if round > 0 && rounds % 2 == 0 {
                        self.access(who, bytes, between);
                    }
                    if self.lock(who, 0, LockMode::Exclusive) {
                        self.access(who, bytes, inside);
                        self.unlock(who);
                    }
                }
            }
            Step::Crowd {
                ref bytes,
                straggler,
            } => self.crowd(who, bytes, straggler),
            Step::Lock(lock, mode) => _ = self.lock(who, lock % LOCKS, mode),
            Step::Unlock => self.unlock(who),
            Step::Acquire(index) => {
                let object = self.base + FIRST_OBJECT + index;
                self.event(who, Event::Acquire { object }).acquire(object);
            }
            Step::Release(index) => {
                let object = self.base + FIRST_OBJECT + index;
                self.event(who, Event::Release { object }).release(object);
            }
            Step::Load(ref bytes, order) => {
                let (Range { start, end }, bytes) = (self.place(bytes), self.place(bytes));
                let mut thread = self.event(who, Event::Load { bytes, order });
                thread.atomic_load(SITE, start, end - start, order, || ());
            }
            Step::Store(ref bytes, order) => {
                let (Range { start, end }, bytes) = (self.place(bytes), self.place(bytes));
                let mut thread = self.event(who, Event::Store { bytes, order });
                thread.atomic_store(SITE, start, end - start, order, || ());
            }
            Step::Update(ref bytes, order) => self.update(who, bytes, [order; 2], true),
            Step::UpdateOften(ref bytes, order) => {
                for writer in [who, 0, who].repeat(2) {
                    self.update(writer, bytes, [order; 2], true);
                }
            }
            Step::FailedExchange(ref bytes, order) => {
                self.update(who, bytes, [MemoryOrder::SeqCst, order], false);
            }
            Step::Fence(order) => self.event(who, Event::Fence { order }).fence(order),
            Step::UseBlock {
                block,
                offset,
                writes,
            } => self.use_block(who, block, offset, writes),
            Step::FreeOrAllocate(block) => self.free_or_allocate(who, block),
        }
    }

    fn crowd(&mut self, who: usize, bytes: &Range<usize>, straggler: bool) {
        let first = self.players.len();
        for reader in first..first + 200 {
            self.step(who, &Step::Spawn);
            self.access(reader, bytes, false);
            self.step(reader, &Step::Fence(MemoryOrder::Release));
            // Writes next door keep the line from being replicated.
            self.step(
                who,
                &Step::Guarded {
                    bytes: bytes.end..bytes.end + 1,
                    writes: true,
                },
            );
        }
        for reader in (first + usize::from(straggler)..self.players.len()).rev() {
            self.end(reader, who, true);
        }
    }

    fn end(&mut self, ending: usize, who: usize, joined: bool) {
        if ending == who || !self.players[ending].locks.is_empty() {
            return;
        }
        let mut thread = self.players[ending].handle.enter().unwrap();
        let finished = thread.finish();
        match joined {
            true => self
                .event(
                    who,
                    Event::Join {
                        thread: self.players[ending].id,
                    },
                )
                .join(finished),
            false => thread.discard(finished),
        }
        thread.retire(|| {});
        self.players.remove(ending);
    }

    fn access(&mut self, who: usize, bytes: &Range<usize>, writes: bool) {
        let (start, kind) = (self.base + bytes.start, kind(writes));
        let mut thread = self.event(
            who,
            Event::Access {
                bytes: self.place(bytes),
                kind,
            },
        );
        // Sites differ, so that records do not merge and lists grow long.
        thread.access(
            Site::new(SITE.address + start % 13),
            start,
            bytes.len(),
            kind,
        );
    }

    fn update(&mut self, who: usize, bytes: &Range<usize>, orders: [MemoryOrder; 2], wrote: bool) {
        let (start, size, bytes) = (self.base + bytes.start, bytes.len(), self.place(bytes));
        let event = match wrote {
            true => Event::Update {
                bytes,
                order: orders[0],
            },
            false => Event::Load {
                bytes,
                order: orders[1],
            },
        };
        self.event(who, event)
            .atomic_update(SITE, start, size, orders, || ((), wrote));
    }

    fn lock(&mut self, who: usize, index: usize, mode: LockMode) -> bool {
        let lock = self.base + FIRST_LOCK + index * 40;
        let shares = |held: LockMode| (held, mode) == (LockMode::Shared, LockMode::Shared);
        let mut holds = self.players.iter().flat_map(|player| &player.locks);
        let free = holds.all(|&(other, held)| other != lock || shares(held));
        if free {
            self.event(who, Event::Lock { lock, mode })
                .lock(SITE, lock, mode);
            self.players[who].locks.push((lock, mode));
        }
        free
    }

    fn unlock(&mut self, who: usize) {
        if let Some((lock, mode)) = self.players[who].locks.pop() {
            self.event(who, Event::Unlock { lock, mode }).unlock(lock);
        }
    }

    fn block(block: usize) -> Range<usize> {
        let start = FIRST_BLOCK
            + BLOCK_SIZES[..block]
                .iter()
                .map(|size| size.next_multiple_of(16))
                .sum::<usize>();
        start..start + BLOCK_SIZES[block]
    }

    fn use_block(&mut self, who: usize, block: usize, offset: usize, writes: bool) {
        match self.blocks[block] {
            BlockState::Free => return self.free_or_allocate(who, block),
            BlockState::Freed => self.blocks[block] = BlockState::Abused,
            BlockState::Live | BlockState::Abused => {}
        }
        let start = Self::block(block).start + offset % BLOCK_SIZES[block];
        self.access(who, &(start..start + 1), writes);
    }

    fn free_or_allocate(&mut self, who: usize, block: usize) {
        let bytes = self.place(&Self::block(block));
        let (start, size) = (bytes.start, bytes.len());
        match self.blocks[block] {
            BlockState::Live => {
                let mut thread = self.event(
                    who,
                    Event::Access {
                        bytes,
                        kind: AccessKind::Free,
                    },
                );
                assert_eq!(thread.free(SITE, start), Some(size));
                self.blocks[block] = BlockState::Freed;
            }
            BlockState::Free | BlockState::Freed => {
                let kind = AccessKind::Allocate;
                self.event(who, Event::Access { bytes, kind })
                    .allocate(SITE, start, size);
                self.blocks[block] = BlockState::Live;
            }
            BlockState::Abused => {}
        }
    }
}
