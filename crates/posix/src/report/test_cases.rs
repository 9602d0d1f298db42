//! Charges findings to the tests in progress, so that a harness can fail the right one.
#![allow(unsafe_code)]

use alloc::{string::String, vec::Vec};

use deadheat_findings::{Finding, TextOptions};
use deadheat_report::thread_id;
use deadheat_runtime::{Mutex, Thread, ThreadId};

static RUNNING: Mutex<Vec<Test>> = Mutex::new(Vec::new());

struct Test {
    thread: ThreadId,
    /// Such as `queue::tests::push`. It is empty if only one test runs at a time.
    name: String,
    /// A line for each of its findings.
    titles: String,
}

impl Test {
    /// Whether the test's function, or a closure of it, is on one of the stacks.
    fn has_code_in(&self, finding: &Finding) -> bool {
        let stacks = finding.kind.stacks();
        let frames = stacks.iter().flat_map(|stack| &stack.frames);
        let mut paths = frames.filter_map(|frame| frame.function.as_ref()?.split_once("::"));
        paths.any(|(_crate, path)| {
            let rest = path.strip_prefix(&self.name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
        })
    }

    /// Whether the test's thread is one of those at fault, or has started one.
    fn has_thread_in(&self, finding: &Finding) -> bool {
        (finding.threads.iter()).any(|thread| thread.id == thread_id(self.thread))
    }
}

pub fn begin(thread: &Thread, name: String) {
    let is_alive = |id| {
        thread
            .detector()
            .thread_info(id)
            .is_some_and(|it| !it.finished)
    };
    let mut running = RUNNING.lock();
    // A test that panics does not say that it has ended.
    running.retain(|test| test.thread != thread.id() && is_alive(test.thread));
    running.push(Test {
        thread: thread.id(),
        name,
        titles: String::new(),
    });
}

/// The titles of the findings of the thread's test, a line each.
pub fn end(thread: ThreadId) -> Option<String> {
    let mut running = RUNNING.lock();
    let ended = running.extract_if(.., |test| test.thread == thread).next();
    ended.map(|test| test.titles)
}

/// A pool's threads serve other tests than the one that started them, so the code counts first.
pub fn charge(finding: &Finding) {
    let mut running = RUNNING.lock();
    let clues: [fn(&Test, &Finding) -> bool; 3] =
        [Test::has_code_in, Test::has_thread_in, |_, _| true];
    let fits_any = |clue: &fn(&Test, &Finding) -> bool| running.iter().any(|it| clue(it, finding));
    let Some(clue) = clues.into_iter().find(fits_any) else {
        return;
    };
    let text = finding.to_text(TextOptions::default());
    let title = text.lines().find(|line| !line.is_empty());
    for test in running.iter_mut().filter(|test| clue(test, finding)) {
        test.titles.extend([title.unwrap_or_default(), "\n"]);
    }
}

/// # Safety
/// The caller is the only thread.
pub unsafe fn after_fork_in_child() {
    if RUNNING.is_locked() {
        // SAFETY: the holder is gone and may have left its work half done, so nothing is dropped.
        unsafe {
            RUNNING.data_ptr().write(Vec::new());
            RUNNING.force_unlock();
        }
    }
}
