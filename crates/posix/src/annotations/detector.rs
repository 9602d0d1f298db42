//! Questions and orders to the detector itself.

use core::ffi::{CStr, c_char, c_int};

use deadheat_options::Mode;

use super::{annotations, text};
use crate::intercept::intercept;
use crate::{current, options};

/// By how much a program should stretch its timeouts. ThreadSanitizer says the same.
const SLOWDOWN: f64 = 10.0;

annotations! {
    |call, thread|

    fn AnnotateThreadName(name: *const c_char) {
        thread.set_name(&text(name));
    }
    fn AnnotateEnableRaceDetection(enable: c_int) {
        thread.switch_detection(enable != 0);
    }
    fn AnnotateFlushState() {
        thread.flush_state();
    }
}

intercept! {
    |call, real|

    fn __tsan_flush_memory() {
        if let Some(mut thread) = current::enter() {
            thread.flush_state();
        }
    }

    fn running_on_valgrind as "RunningOnValgrind"() -> c_int {
        options::get().running_on_valgrind.into()
    }
    fn valgrind_slowdown as "ValgrindSlowdown"() -> f64 {
        SLOWDOWN
    }
    fn query as "ThreadSanitizerQuery"(question: *const c_char) -> *const c_char {
        let mode = options::get().mode;
        let holds = !question.is_null() && match CStr::from_ptr(question).to_bytes() {
            b"pure_happens_before" => matches!(mode, Mode::HappensBefore | Mode::Predict),
            b"hybrid" => matches!(mode, Mode::Hybrid | Mode::Fast),
            b"hybrid_full" => mode == Mode::Hybrid,
            b"hybrid_fast" => mode == Mode::Fast,
            _ => false,
        };
        if holds { c"1" } else { c"0" }.as_ptr()
    }
}
