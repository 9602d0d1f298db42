//! ThreadSanitizer's flags that are accepted and change nothing.

/// Flags, and why they have no effect.
pub struct Inert {
    /// Parted by spaces.
    pub names: &'static str,
    pub reason: &'static str,
}

impl Inert {
    pub fn of(name: &str) -> Option<&'static Self> {
        INERT
            .iter()
            .find(|group| group.names().any(|own| own == name))
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.names.split_whitespace()
    }
}

const fn inert(names: &'static str, reason: &'static str) -> Inert {
    Inert { names, reason }
}

pub static INERT: &[Inert] = &[
    inert(
        "history_size malloc_context_size",
        "Every access and allocation keeps its whole stack, however old it is.",
    ),
    inert(
        "flush_memory_ms hard_rss_limit_mb soft_rss_limit_mb mmap_limit_mb",
        "Only `memory_limit_mb` limits memory, and the summary says what it dropped.",
    ),
    inert(
        "force_background_thread flush_symbolizer_ms profile_memory",
        "There is no background thread to do periodic work.",
    ),
    inert(
        "die_after_fork",
        "The child of a threaded process is checked like any other, and may start threads.",
    ),
    inert(
        "external_symbolizer_path allow_addr2line enable_symbolizer_markup",
        "The runtime reads debug info itself.",
    ),
    inert(
        "fast_unwind_on_check fast_unwind_on_fatal fast_unwind_on_malloc compress_stack_depot",
        "There is one unwinder, which needs no frame pointers, and one store of stacks.",
    ),
    inert(
        "log_fallback_to_stderr",
        "A report that cannot be written to `log_path` always goes to standard error.",
    ),
    inert(
        "log_to_syslog",
        "A report may be written inside `malloc` or a signal handler, where `syslog` is unsafe. \
         Pipe the log through `logger`.",
    ),
    inert(
        "allow_user_segv_handler cloak_sanitizer_signal_handlers use_sigaltstack",
        "The program always sees, and gets, its own handlers and signal stack.",
    ),
    inert(
        "disable_coredump use_madv_dontdump decorate_proc_maps no_huge_pages_for_shadow \
         clear_shadow_mmap_threshold full_address_space can_use_proc_maps_statm",
        "They manage terabytes of shadow at fixed addresses. Deadheat maps what is in use, and \
         leaves the limit on core files alone.",
    ),
    inert(
        "allocator_release_to_os_interval_ms",
        "The program keeps its own allocator.",
    ),
    inert(
        "check_printf handle_ioctl strict_string_checks intercept_intrin intercept_memcmp \
         intercept_memmem intercept_send intercept_stat intercept_strchr intercept_strcmp \
         intercept_strlen intercept_strndup intercept_strpbrk intercept_strspn intercept_strstr \
         intercept_strtok",
        "A libc function counts as the accesses that it needs. To pass over one, suppress it by \
         name, as in `race_top:strlen`.",
    ),
    inert(
        "intercept_tls_get_addr legacy_pthread_cond shared_ptr_interceptor",
        "They switch workarounds in ThreadSanitizer's own interceptors.",
    ),
    inert(
        "print_benign",
        "Races that annotations call benign are not counted.",
    ),
    inert(
        "coverage coverage_dir cov_8bit_counters_out cov_pcs_out html_cov_report sancov_path",
        "They belong to SanitizerCoverage, which is another tool.",
    ),
    inert(
        "detect_leaks leak_check_at_exit heap_profile suppress_equal_pcs print_cmdline \
         detect_write_exec dump_instruction_bytes dump_registers dedup_token_length",
        "They do nothing to ThreadSanitizer's reports either.",
    ),
    inert(
        "strip_env verify_interceptors test_only_emulate_no_memorymap \
         test_only_replace_dlopen_main_program",
        "They are for Apple's systems, or for ThreadSanitizer's own tests.",
    ),
];
