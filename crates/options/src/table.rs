//! The options. To add one, add a row and run the tests with `UPDATE_EXPECT=1`, which rewrites
//! `docs/options.md`.

use alloc::{string::String, vec::Vec};

use crate::{
    hold::{Hold, Holds},
    row::Row,
    value::{Between, Deadlocks, Format, Kind, Mode, Optional, Simd, Switch, Text, When},
};

macro_rules! table {
    ($(
        $(#[doc = $doc:literal])+
        $name:ident: $type:ty = $default:expr, shown $shown:literal, $kind:expr, tsan $tsan:literal
            $(, $rare:ident)?;
    )+) => {
        /// The value of every run-time option.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct Options {
            $($(#[doc = $doc])+ pub $name: $type,)+
        }

        impl Options {
            /// The defaults, for use in a `static`.
            pub const DEFAULT: Self = Self { $($name: $default,)+ };
        }

        /// Every option, in the order of the help.
        pub static ROWS: &[Row<Options>] = &[$(Row {
            name: stringify!($name),
            default: $shown,
            in_tsan_options: $tsan,
            is_rare: !concat!($(stringify!($rare))?).is_empty(),
            doc: concat!($($doc),+),
            placeholder: || Kind::<$type>::placeholder(&$kind),
            allowed: || Kind::<$type>::allowed(&$kind),
            store: |options, text| $kind.parse(text).map(|value| options.$name = value),
        },)+];
    };
}

table! {
    /// How to look for races. The others also find those that the order of locks hid in this run.
    mode: Mode = Mode::HappensBefore, shown "happens-before", Mode::WORDS, tsan false;

    /// How much of its stack an earlier access keeps: 0 is its own line, and 2 is exact at any depth.
    history: u8 = 1, shown "1", Between(0, 2), tsan false;

    /// Also append each finding, as it is found, to a JSON Lines file per process in this folder.
    findings: Option<String> = None, shown "none", Text::FOLDER, tsan false;

    /// The exit status of a run with a finding. 0 leaves the program's own.
    exitcode: i32 = 66, shown "66", Between(0, 255), tsan true;

    /// End the program at the first finding.
    halt_on_error: bool = false, shown "off", Switch, tsan true;

    /// The form of the reports. `auto` is `tsan` if `TSAN_OPTIONS` or `__tsan_default_options`
    /// sets any flag, and otherwise `deadheat`.
    format: Format = Format::Auto, shown "auto", Format::WORDS, tsan true;

    /// Write the reports to this path, with a dot and the pid appended, or to `stdout` or `stderr`.
    log_path: Option<String> = None, shown "none", Text::FILE, tsan true;

    /// A file of suppressions, in ThreadSanitizer's form or Valgrind's.
    suppressions: Option<String> = None, shown "none", Text::FILE, tsan true;

    /// A file of code whose races are passed over: `obj:`, `src:`, `fun:` and `fun_r:` lines.
    ignore: Option<String> = None, shown "none", Text::FILE, tsan false;

    /// Whether `deadheat run` translates machine code to check it. `auto` does so in a process that has
    /// no instrumented code, and `always` also for the prebuilt libraries of one that has.
    translate: When = When::Auto, shown "auto", When::WORDS, tsan false;

    /// Translate the programs that the first one starts, too.
    translate_children: bool = true, shown "on", Switch, tsan false;

    /// Also report the races that a library which was not rebuilt may have prevented out of sight.
    report_doubtful: bool = false, shown "off", Switch, tsan false, rare;

    /// Print a ready suppression after each finding.
    gen_suppressions: bool = false, shown "off", Switch, tsan false;

    /// At the end, list the suppressions that matched.
    print_suppressions: bool = false, shown "off", Switch, tsan true;

    /// At the end, list the suppressions that matched nothing.
    print_unused_suppressions: bool = false, shown "off", Switch, tsan false;

    /// Colour the reports. `auto` does so on a terminal, unless `NO_COLOR` is set.
    color: When = When::Auto, shown "auto", When::WORDS, tsan true;

    /// Print the closing summary. `auto` does so after a finding, or when coverage was traded away.
    summary: When = When::Auto, shown "auto", When::WORDS, tsan false;

    /// Delay threads at synchronisation points, as this number decides. A hunt starts from it.
    seed: Option<u64> = None, shown "none", Optional(Between(0, u64::MAX)), tsan false;

    /// Hold threads at these accesses until others arrive, as a hunt does to confirm a race.
    hold: Vec<Hold> = Vec::new(), shown "none", Holds, tsan false, rare;

    /// `seed` and `hold` add at most this many milliseconds, and as much again as the program takes.
    /// One delay lasts up to half of it.
    delay_ms: u32 = 2000, shown "2000", Between(0, 3_600_000), tsan false, rare;

    /// Check hot code less often, the more so the higher the number. 0 checks everything.
    /// Applies to code built with `--deadheat-sampling`, and not to `mode=predict`.
    sampling: u8 = 0, shown "0", Between(0, 31), tsan false;

    /// Drop the detector's state before the process uses this many MiB. 0 is no limit.
    memory_limit_mb: Option<u64> = None, shown "from the cgroup or ulimit",
        Optional(Between(0, u64::from(u32::MAX))), tsan true;

    /// Check accesses in batches. Turn it off in a debugger, so that a race is reported at the
    /// access itself.
    batch: bool = true, shown "on", Switch, tsan false;

    /// The vector instructions that the runtime uses. `auto` picks the widest that the CPU has.
    simd: Simd = Simd::Auto, shown "auto", Simd::WORDS, tsan false;

    /// Read more options from this file. `%b` is the name of the executable, `%d` its folder and
    /// `%p` the pid.
    include: Option<String> = None, shown "none", Text::FILE, tsan true, rare;

    /// The same, for a file that may be missing.
    include_if_exists: Option<String> = None, shown "none", Text::FILE, tsan true, rare;

    /// List the options at start-up.
    help: bool = false, shown "off", Switch, tsan true, rare;

    /// Above 0, say at start-up which files were read and which flags have no effect.
    verbosity: i32 = 0, shown "0", Between(0, i32::MAX), tsan true, rare;

    /// Put the name of the executable before the pid in `log_path`.
    log_exe_name: bool = false, shown "off", Switch, tsan true, rare;

    /// Put this after the pid in `log_path`.
    log_suffix: Option<String> = None, shown "none", Text::ANY, tsan true, rare;

    /// End a run with a finding by `SIGABRT`, and not with `exitcode`.
    abort_on_error: bool = false, shown "off", Switch, tsan true, rare;

    /// Let other threads run on for this many milliseconds at exit, so that races with static
    /// destructors can show.
    atexit_sleep_ms: u32 = 0, shown "0", Between(0, u32::MAX), tsan true, rare;

    /// Wait at start-up until a debugger calls `__tsan_resume()`.
    stop_on_start: bool = false, shown "off", Switch, tsan true, rare;

    /// Report findings at all.
    report_bugs: bool = true, shown "on", Switch, tsan true, rare;

    /// Report races between an atomic and a plain access.
    report_atomic_races: bool = true, shown "on", Switch, tsan true, rare;

    /// Report threads that end and are neither joined nor detached.
    report_thread_leaks: bool = true, shown "on", Switch, tsan true, rare;

    /// Report misuse of locks and the like, but for what `report_destroy_locked` covers.
    report_mutex_bugs: bool = true, shown "on", Switch, tsan true, rare;

    /// Report destroying, freeing or initialising an object that is in use.
    report_destroy_locked: bool = true, shown "on", Switch, tsan true, rare;

    /// Report unsafe calls and a spoiled `errno` in signal handlers.
    report_signal_unsafe: bool = true, shown "on", Switch, tsan true, rare;

    /// Report a bad or second join or detach.
    detect_invalid_join: bool = true, shown "on", Switch, tsan true, rare;

    /// Report two lines that race once. Off, report them for each pair of stacks and each address.
    suppress_equal_stacks: bool = true, shown "on", Switch, tsan true, rare;

    /// Report one race for each address.
    suppress_equal_addresses: bool = false, shown "off", Switch, tsan true, rare;

    /// Pass over races on the accesses of library functions, such as `memcpy` and `free`.
    ignore_interceptors_accesses: bool = false, shown "off", Switch, tsan true, rare;

    /// Pass over findings about calls from libraries that were not rebuilt.
    ignore_noninstrumented_modules: bool = false, shown "off", Switch, tsan true, rare;

    /// Treat every atomic operation as sequentially consistent.
    force_seq_cst_atomics: bool = false, shown "off", Switch, tsan true, rare;

    /// Above 0, a `SIGSEGV` that would end the program prints its stack, and ends the run as a
    /// finding does.
    handle_segv: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// The same for `SIGBUS`.
    handle_sigbus: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// The same for `SIGFPE`.
    handle_sigfpe: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// The same for `SIGILL`.
    handle_sigill: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// The same for `SIGTRAP`.
    handle_sigtrap: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// The same for `SIGABRT`.
    handle_abort: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// Show paths without all up to the end of this text.
    strip_path_prefix: Option<String> = None, shown "none", Text::ANY, tsan true, rare;

    /// With `format=tsan`, show functions and lines. Suppressions match either way.
    symbolize: bool = true, shown "on", Switch, tsan true, rare;

    /// With `format=tsan`, show a frame for each inlined function.
    symbolize_inline_frames: bool = true, shown "on", Switch, tsan true, rare;

    /// With `format=tsan`, show C++ and Rust names as the source has them.
    demangle: bool = true, shown "on", Switch, tsan true, rare;

    /// Print `/proc/self/maps`: 1 at the end, 2 after each report.
    print_module_map: u8 = 0, shown "0", Between(0, 2), tsan true, rare;

    /// With `format=tsan`, the form of a frame, in ThreadSanitizer's `%` notation.
    stack_trace_format: Option<String> = None, shown "none", Text::ANY, tsan true, rare;

    /// With `format=tsan`, write `file(line,column)`.
    symbolize_vs_style: bool = false, shown "off", Switch, tsan true, rare;

    /// With `format=tsan`, end each report with its `SUMMARY` line.
    print_summary: bool = true, shown "on", Switch, tsan true, rare;

    /// With `format=tsan`, show where the held lock of each edge was taken, as `deadheat` always does.
    second_deadlock_stack: bool = false, shown "off", Switch, tsan true, rare;

    /// With `format=tsan`, show the threads' creators too, as `deadheat` always does.
    print_full_thread_history: bool = false, shown "off", Switch, tsan true, rare;

    /// Look for deadlocks, real and possible. `strict` also reports a lock-order inversion that
    /// this run's threads could not have deadlocked on.
    deadlocks: Deadlocks = Deadlocks::On, shown "on", Deadlocks::WORDS, tsan false;

    /// Off, the same as `deadlocks=off`.
    detect_deadlocks: bool = true, shown "on", Switch, tsan true, rare;

    /// Honour the `Annotate*` functions.
    enable_annotations: bool = true, shown "on", Switch, tsan true, rare;

    /// What `RunningOnValgrind()` answers.
    running_on_valgrind: bool = false, shown "off", Switch, tsan true, rare;

    /// What input and output order: 0 nothing, 1 a write before the reads that may see it, 2 all
    /// descriptors as one.
    io_sync: u8 = 1, shown "1", Between(0, 2), tsan true, rare;

    /// An allocation that cannot be met fails as it does without Deadheat. Off, it ends the run.
    allocator_may_return_null: bool = true, shown "on", Switch, tsan true, rare;

    /// An allocation of more than this many MiB cannot be met. 0 is no limit.
    max_allocation_size_mb: u64 = 0, shown "0", Between(0, u64::from(u32::MAX)), tsan true, rare;

    /// `memcmp` reads all its bytes, and not only those up to the first difference.
    strict_memcmp: bool = true, shown "on", Switch, tsan true, rare;
}

impl Default for Options {
    fn default() -> Self {
        Self::DEFAULT
    }
}
