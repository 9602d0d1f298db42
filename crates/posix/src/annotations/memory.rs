//! Memory that changes hands, and races that the program knows of.

use core::ffi::c_char;
use core::ops::Range;

use deadheat_runtime::Expectation;

use super::{annotations, text};
use crate::obligations::check_expectations;

fn range(start: usize, size: usize) -> Range<usize> {
    start..start.saturating_add(size)
}

annotations! {
    |call, thread|

    fn AnnotateNewMemory(start: usize, size: usize) {
        thread.renew_memory(range(start, size));
    }
    fn AnnotatePublishMemoryRange(start: usize, size: usize) {
        thread.publish(range(start, size));
    }
    fn AnnotateUnpublishMemoryRange(start: usize, size: usize) {
        thread.unpublish(range(start, size));
    }

    fn AnnotateBenignRace(address: usize) {
        thread.excuse_races(address, None);
    }
    fn AnnotateBenignRaceSized(start: usize, size: usize) {
        thread.excuse_races(start, Some(size));
    }
    fn WTFAnnotateBenignRaceSized(start: usize, size: usize) {
        thread.excuse_races(start, Some(size));
    }
    fn AnnotateExpectRace(address: usize, description: *const c_char) {
        let (description, called) = (text(description), thread.called(call.site));
        thread.expect_race(Expectation { address, description, called });
    }
    fn AnnotateFlushExpectedRaces() {
        check_expectations(&mut thread);
    }

    /// These two speak to MemorySanitizer, in code that is built for any sanitizer.
    fn AnnotateMemoryIsInitialized() {}
    fn AnnotateMemoryIsUninitialized() {}
    fn AnnotateNoOp() {}
}
