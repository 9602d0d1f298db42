//! Start-up, which comes before every constructor. Until then, stand-ins only pass calls on.

use core::ffi::c_char;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_options::{Deadlocks, Mode, Options, witness};
use deadheat_runtime::{
    Called, Detector, History, Host, Race, Settings, Site, ThreadId, Verdict, sampling::SCHEDULE,
};
use rustix::process::{Resource, getrlimit};

use super::{exit, fork, modules};
use crate::current::lifetime::{self, LastSteps, Memory};
use crate::current::{self, process};
use crate::intercept::intercept;
use crate::loader::{self, SystemCode};
use crate::{
    annotations, arch, cxx, environment, fatal, foreign, heap, hosted, kernel, misuse, obligations,
    openmp, options, report, schedule, signals, translated, waits,
};

type Strings = *mut *mut c_char;

unsafe extern "C" {
    static mut environ: Strings;
    /// Where the kernel put the number of arguments. They and the environment follow.
    static __libc_stack_end: *mut usize;
}

#[used]
#[cfg_attr(panic = "abort", unsafe(link_section = ".preinit_array"))]
static START: extern "C" fn() = start;

extern "C" fn start() {
    static STARTED: AtomicBool = AtomicBool::new(false);
    if !STARTED.swap(true, Relaxed) {
        current::keeping_errno(set_up);
    }
}

fn set_up() {
    find_environment();
    hosted::start(environment::variable(witness::VARIABLE));
    if hosted::is_superfluous() {
        return;
    }
    arch::prepare();
    SystemCode::locate();
    report::start();
    let options = options::get();
    // A prediction rests on every read that a critical section makes.
    if options.mode != Mode::Predict {
        SCHEDULE.set_level(options.sampling);
    }
    let detector =
        Detector::new(&Process, settings(options)).unwrap_or_else(|error| fatal::refuse(error));

    heap::start();
    if waits::are_watched() {
        detector.check_lock_order(options.deadlocks == Deadlocks::Strict);
    }
    lifetime::create_end_key(LastSteps {
        while_running: |thread| {
            obligations::check_ignores(thread);
            misuse::locks::at_thread_end(thread);
        },
        when_ended: waits::look_at_end,
    });
    schedule::start(options);
    exit::register_handlers();
    fork::register_handlers();
    signals::watch_faults();
    lifetime::adopt(detector, main_memory);
    modules::survey();
    translated::start();
    process::publish(detector);
    report::hooks::initialised();
}

/// libc's own constructor has not run yet. It will store the same value.
fn find_environment() {
    // SAFETY: one thread runs, and this is the layout of a new process's stack.
    unsafe {
        if environ.is_null() {
            environ = __libc_stack_end.add(*__libc_stack_end + 2).cast();
        }
    }
}

fn settings(options: &Options) -> Settings {
    Settings {
        mode: match options.mode {
            Mode::HappensBefore => deadheat_model::Mode::HappensBefore,
            Mode::Hybrid => deadheat_model::Mode::Hybrid,
            Mode::Fast => deadheat_model::Mode::Fast,
            Mode::Predict => deadheat_model::Mode::Predict,
        },
        history: [History::Site, History::Stack, History::ExactStack][usize::from(options.history)],
        batch: options.batch && options.hold.is_empty(),
        watch: schedule::is_wanted(options),
        ..deadheat_report::settings(options)
    }
}

/// Asking libc would have it read `/proc/self/maps`.
fn main_memory() -> Memory {
    /// With no limit, the kernel leaves at least this much room below the stack.
    const UNLIMITED: u64 = 1 << 30;
    let size = getrlimit(Resource::Stack).current.unwrap_or(UNLIMITED) as usize;
    // SAFETY: the loader has set it.
    let top = unsafe { __libc_stack_end }
        .addr()
        .next_multiple_of(kernel::PAGE);
    Memory {
        stack: top.saturating_sub(size)..top,
        tls: loader::static_tls(),
        detached: false,
    }
}

struct Process;

impl Host for Process {
    fn unwind(&self, site: usize, stack: Range<usize>, visit: &mut dyn FnMut(usize) -> bool) {
        openmp::logical(site, visit, |visit| arch::unwind(site, stack, visit));
    }

    fn shared_extent(
        &self,
        detector: &Detector,
        thread: ThreadId,
        at: usize,
    ) -> Option<Range<usize>> {
        openmp::shared_extent(detector, thread, at, report::static_data)
    }

    fn is_lone_variable(&self, address: usize) -> bool {
        report::static_data(address).is_some_and(|memory| openmp::is_lone_variable(&memory))
    }

    fn minds_race_on(&self, bytes: Range<usize>) -> bool {
        !cxx::is_conversion_table(bytes)
    }

    fn locks_for_unchecked_code(&self, site: Site) -> bool {
        foreign::locks_for_unchecked_code(site)
    }

    fn race(&self, detector: &Detector, race: &Race) -> Verdict {
        if race.after_free && !heap::is_still_free(race.address) {
            return Verdict::Sites;
        }
        report::race(detector, &schedule::with_verdict(race))
    }

    fn resume_signals(&self) {
        lifetime::resume_signals();
        translated::inference::after_leaving(report::race);
        schedule::after_leaving();
    }

    fn watch(&self, detector: &Detector, access: Called, bytes: Range<usize>) {
        annotations::trace(detector, access, bytes.clone());
        schedule::watch(detector, access, bytes);
    }
}

intercept! {
    |call, real|

    /// Each instrumented object calls this, normally long after start-up.
    fn __tsan_init() {
        start();
        modules::notice(call.site.address);
        foreign::survey();
        openmp::vary(call.site.address);
    }
}
