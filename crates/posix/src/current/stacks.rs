//! The stacks that threads switch between, each with the calls in progress on it.
//! Use it only inside the runtime.

use alloc::{collections::BTreeMap, sync::Arc};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_runtime::{Mutex, Thread};

use super::local::{Stack, local};

/// Stacks that do not overlap, by their start.
struct Stacks(BTreeMap<usize, Arc<Stack>>);

impl Stacks {
    fn add(&mut self, range: Range<usize>) -> Arc<Stack> {
        while let Some((&start, old)) = self.0.range(..range.end).next_back()
            && old.range.end > range.start
        {
            self.0.remove(&start);
        }
        let (start, calls) = (range.start, Mutex::new(None));
        let stack = Arc::new(Stack { range, calls });
        self.0.insert(start, stack.clone());
        stack
    }

    fn find(&self, address: usize) -> Option<&Arc<Stack>> {
        let (_, stack) = self.0.range(..=address).next_back()?;
        stack.range.contains(&address).then_some(stack)
    }

    fn take(&mut self, address: usize) {
        if let Some(start) = self.find(address).map(|stack| stack.range.start) {
            self.0.remove(&start);
        }
    }
}

/// A coroutine's stack may lie within a thread's.
struct Known {
    coroutines: Stacks,
    threads: Stacks,
}

impl Known {
    fn find(&self, address: usize) -> Option<&Arc<Stack>> {
        (self.coroutines.find(address)).or_else(|| self.threads.find(address))
    }
}

static KNOWN: Mutex<Known> = Mutex::new(Known {
    coroutines: Stacks(BTreeMap::new()),
    threads: Stacks(BTreeMap::new()),
});
static ANY_COROUTINE: AtomicBool = AtomicBool::new(false);

pub fn any_coroutine() -> bool {
    ANY_COROUTINE.load(Relaxed)
}

/// `range` is not empty.
pub fn add_coroutine(range: Range<usize>) {
    ANY_COROUTINE.store(true, Relaxed);
    KNOWN.lock().coroutines.add(range);
}

/// The coroutine whose stack has `address` has ended.
pub fn end_coroutine(address: usize) {
    KNOWN.lock().coroutines.take(address);
}

/// Drops the coroutine at `address` if the thread is not running it, although its stack pointer is
/// there. The program has given it up, and put the memory to other use.
pub fn drop_if_abandoned(thread: &Thread, address: usize) {
    let current = current(thread);
    let coroutines = &mut KNOWN.lock().coroutines;
    if !coroutines
        .find(address)
        .is_some_and(|it| Arc::ptr_eq(it, &current))
    {
        coroutines.take(address);
    }
}

fn current(thread: &Thread) -> Arc<Stack> {
    let stack = local().stack.take().unwrap_or_else(|| {
        let own = thread.stack();
        local().own_stack.set(own.start);
        match own.is_empty() {
            true => Arc::default(),
            false => KNOWN.lock().threads.add(own),
        }
    });
    local().stack.set(Some(stack.clone()));
    stack
}

/// Moves the thread to `stack`, and gives the one that it was on.
pub fn switch(thread: &mut Thread, stack: Arc<Stack>) -> Arc<Stack> {
    let former = current(thread);
    if !Arc::ptr_eq(&former, &stack) {
        former.calls.lock().get_or_insert_default().save();
        stack.calls.lock().get_or_insert_default().restore();
        thread.move_to_stack(stack.range.clone());
        local().stack.set(Some(stack));
    }
    former
}

/// The stack pointer is about to go from `source` to `target`. True if that starts a coroutine.
pub fn jump(thread: &mut Thread, source: usize, target: usize) -> bool {
    let known = KNOWN.lock();
    let (from, to) = (known.find(source), known.find(target));
    let to = to.filter(|to| !from.is_some_and(|from| Arc::ptr_eq(from, to)));
    let Some(stack) = to.cloned() else {
        return false;
    };
    drop(known);
    let is_new = stack.calls.lock().is_none();
    switch(thread, stack);
    is_new
}

pub(super) fn end_thread() {
    if local().stack.take().is_some() {
        KNOWN.lock().threads.take(local().own_stack.get());
    }
}
