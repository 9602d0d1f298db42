//! The options. To add one, add a row and run the tests with `UPDATE_EXPECT=1`, which rewrites
//! `docs/options.md`.

use alloc::{string::String, vec::Vec};

use crate::{
    hold::{Hold, Holds},
    row::Row,
    value::{Between, Folder, Kind, Optional, Simd, Switch, When},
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
    /// Also append each finding, as it is found, to a JSON Lines file per process in this folder.
    findings: Option<String> = None, shown "none", Folder, tsan false;

    /// The exit status of a run with a finding.
    exitcode: i32 = 66, shown "66", Between(0, 255), tsan true;

    /// End the program at the first finding.
    halt_on_error: bool = false, shown "off", Switch, tsan true;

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
    /// Applies to code built with `--deadheat-sampling`.
    sampling: u8 = 0, shown "0", Between(0, 31), tsan false;

    /// Drop the detector's state before the process uses this many MiB. 0 is no limit.
    memory_limit_mb: Option<u64> = None, shown "from the cgroup or ulimit",
        Optional(Between(0, u64::from(u32::MAX))), tsan true;

    /// Check accesses in batches. Turn it off in a debugger, so that a race is reported at the
    /// access itself.
    batch: bool = true, shown "on", Switch, tsan false;

    /// The vector instructions that the runtime uses. `auto` picks the widest that the CPU has.
    simd: Simd = Simd::Auto, shown "auto", Simd::WORDS, tsan false;

    /// Look for lock-order inversions and deadlocks.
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
