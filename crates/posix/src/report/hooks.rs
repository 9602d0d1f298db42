//! The functions that a program may define to have a say in the run, and that a debugger may
//! break on. Those that hear of a finding run inside the runtime, so nothing that they do is checked.

use alloc::string::String;
use core::ffi::{c_char, c_int, c_void};
use core::hint::black_box;
use core::mem::transmute;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use deadheat_findings::Finding;
use rustix::thread::{Timespec, nanosleep};

use super::c_text::{from_c, to_c};
use super::inspect;
use crate::intercept::intercept;
use crate::intercept::x86_64::{optional_symbol, replacement};

static DEATH_CALLBACK: AtomicUsize = AtomicUsize::new(0);
static RESUMED: AtomicBool = AtomicBool::new(false);

/// Calls the function at `$address`, if there is one.
macro_rules! call {
    ($address:expr, fn($($argument:expr => $type:ty),*) $(-> $result:ty)?) => {
        // SAFETY: the hook's name stands for this signature.
        $address.map(|address| unsafe {
            transmute::<usize, extern "C" fn($($type),*) $(-> $result)?>(address)($($argument),*)
        })
    };
}

fn text_from(hook: Option<usize>) -> Option<String> {
    let text = call!(hook, fn() -> *const c_char)?;
    // SAFETY: both hooks give null or a string.
    unsafe { from_c(text) }
}

pub fn default_options() -> Option<String> {
    text_from(optional_symbol!("__tsan_default_options"))
}

pub fn default_suppressions() -> Option<String> {
    text_from(optional_symbol!("__tsan_default_suppressions"))
}

/// The last step of start-up.
pub fn initialised() {
    if crate::options::get().stop_on_start {
        super::print("deadheat: stop_on_start is set; call __tsan_resume() from a debugger\n");
        while !RESUMED.load(Relaxed) {
            let _ = nanosleep(&Timespec {
                tv_sec: 0,
                tv_nsec: 10_000_000,
            });
        }
    }
    let hook = optional_symbol!("__tsan_on_initialize");
    call!(
        hook.or(optional_symbol!("_ZN6__tsan12OnInitializeEv")),
        fn()
    );
}

/// Whether the run has failed, which the program may overrule.
pub fn finalised(found: bool) -> bool {
    let current = optional_symbol!("__tsan_on_finalize");
    let older = optional_symbol!("_ZN6__tsan10OnFinalizeEb");
    (call!(current, fn(found.into() => c_int) -> c_int).map(|failed| failed != 0))
        .or_else(|| call!(older, fn(found => bool) -> bool))
        .unwrap_or(found)
}

pub fn reported(finding: &Finding) {
    inspect::as_current(finding, |report| {
        let kind = to_c(finding.kind.name());
        __deadheat_on_finding(kind.as_ptr());
        let hook = replacement!("__tsan_on_report").or(Some(own_on_report()));
        call!(hook, fn(report => *const c_void));
    });
}

/// Debuggers that know ThreadSanitizer break on it.
fn own_on_report() -> usize {
    unsafe extern "C" {
        fn __deadheat_own___tsan_on_report();
    }
    __deadheat_own___tsan_on_report as *const () as usize
}

pub fn summary_hook() -> Option<usize> {
    replacement!("__sanitizer_report_error_summary")
}

pub fn summary_line(line: &str) {
    call!(summary_hook(), fn(to_c(line).as_ptr() => *const c_char));
}

pub fn printed(text: &str) {
    let hook = optional_symbol!("__sanitizer_on_print");
    call!(hook, fn(to_c(text).as_ptr() => *const c_char));
}

pub fn dying() {
    call!(
        Some(DEATH_CALLBACK.swap(0, Relaxed)).filter(|&hook| hook != 0),
        fn()
    );
}

/// For a debugger to break on. `kind` is as in JSON.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn __deadheat_on_finding(kind: *const c_char) {
    black_box(kind);
}

intercept! {
    |call, real|

    fn __tsan_on_report(report: *const c_void) {}
    fn __tsan_resume() {
        RESUMED.store(true, Relaxed);
    }
    fn __sanitizer_set_death_callback(callback: usize) {
        DEATH_CALLBACK.store(callback, Relaxed);
    }
    fn __sanitizer_report_error_summary(line: *const c_char) {
        let _inside = call.enter();
        super::print(&(from_c(line).unwrap_or_default() + "\n"));
    }
}
