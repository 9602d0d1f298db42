//! Stretches in which a thread's accesses or its synchronisation are ignored.

use deadheat_runtime::Ignorable::{self, Accesses, Reads, Synchronisation, Writes};
use deadheat_runtime::{Site, Thread};

use super::annotations;
use crate::current::note;
use crate::intercept::intercept;
use crate::obligations::report_unbalanced;

const HIDDEN: [Ignorable; 2] = [Accesses, Synchronisation];

fn end(thread: &mut Thread, site: Site, what: Ignorable) {
    if !thread.end_annotated_ignore(what) {
        let called = thread.called(site);
        report_unbalanced(thread, &[called], false);
    }
}

macro_rules! stretches {
    ($($what:ident: $begin:ident $end:ident;)+) => {$(annotations! {
        |call, thread|
        fn $begin() {
            thread.begin_annotated_ignore(call.site, $what);
        }
        fn $end() {
            end(&mut thread, call.site, $what);
        }
    })+};
}

stretches! {
    Reads: AnnotateIgnoreReadsBegin AnnotateIgnoreReadsEnd;
    Writes: AnnotateIgnoreWritesBegin AnnotateIgnoreWritesEnd;
    Synchronisation: AnnotateIgnoreSyncBegin AnnotateIgnoreSyncEnd;
}

intercept! {
    |call, real|

    fn __tsan_ignore_thread_begin() {
        note(|thread| thread.begin_annotated_ignore(call.site, Accesses));
    }
    fn __tsan_ignore_thread_end() {
        note(|thread| end(thread, call.site, Accesses));
    }

    /// Around the bookkeeping of Rust's standard library.
    fn __deadheat_hide_begin() {
        note(|thread| HIDDEN.into_iter().for_each(|what| thread.begin_annotated_ignore(call.site, what)));
    }
    fn __deadheat_hide_end() {
        note(|thread| HIDDEN.into_iter().for_each(|what| end(thread, call.site, what)));
    }
}
