//! The upkeep of the call signature.

use crate::toolchain::{Built, build};

/// A function's signature load (`L`), stores for calls (`S`) and restores (`R`), calls (`c`) and
/// checks (`k`), in the order of its text.
fn outline(built: &Built, function: &str) -> String {
    let body = built.body(function);
    let entry = body
        .iter()
        .find(|line| line.contains("load volatile"))
        .and_then(|line| line.split_whitespace().next());
    let restore = format!("store volatile i32 {},", entry.unwrap_or("none"));
    let letters = [
        ("load volatile", 'L'),
        (&restore, 'R'),
        ("store volatile", 'S'),
        ("__deadheat_", 'k'),
        ("@callee", 'c'),
    ];
    let letter = |line: &&str| {
        letters
            .iter()
            .find(|(text, _)| line.contains(text))
            .map(|&(_, letter)| letter)
    };
    body.iter().filter_map(letter).collect()
}

#[test]
fn the_signature_is_restored_only_when_it_can_be_seen() {
    let source = "
        int callee(int *);
        int leaf(int *p) { return *p; }
        int in_a_row(int *p) { callee(p); callee(p); *p = 1; return callee(p); }
        void rarely(int *p) { if (*p) callee(p); }
        int tail(int *p) { callee(p); __attribute__((musttail)) return callee(p); }";
    for built in build(source, &[], "all") {
        assert_eq!(outline(&built, "leaf"), "k");
        assert_eq!(outline(&built, "in_a_row"), "LScScRkScR");
        assert_eq!(outline(&built, "rarely"), "kLScR");
        assert_eq!(outline(&built, "tail"), "LScRc");
    }
}

#[test]
fn a_landing_pad_restores_the_signature() {
    let source = r#"
        struct Guard { int *p; ~Guard() { *p = 0; } };
        extern "C" [[noreturn]] void callee();
        extern "C" void unwinds(int *p) { Guard guard{p}; callee(); }"#;
    for built in build(source, &["-xc++"], "all") {
        assert_eq!(outline(&built, "unwinds"), "LScRk");
    }
}

#[test]
fn frames_can_be_unwound_whatever_the_flags() {
    let flags = ["-fno-asynchronous-unwind-tables", "-fno-unwind-tables"];
    for built in build("int get(int *p) { return *p; }", &flags, "all") {
        let marked = built
            .text
            .lines()
            .find(|line| line.contains("sanitize_thread") && line.starts_with("attributes"));
        let attributes = marked.unwrap();
        assert!(
            attributes.contains(" uwtable ") && attributes.contains(" noredzone "),
            "{attributes}"
        );
    }
}

#[test]
fn a_coroutine_is_split_before_it_is_instrumented() {
    let source = "
        #include <coroutine>
        struct Task { struct promise_type {
            Task get_return_object() { return {}; }
            std::suspend_never initial_suspend() { return {}; }
            std::suspend_never final_suspend() noexcept { return {}; }
            void return_void() {}
            void unhandled_exception() {}
        }; };
        void callee();
        Task task(int *p) { callee(); co_await std::suspend_always{}; callee(); *p = 1; }";
    for built in build(source, &["-xc++", "-std=c++20", "-flto=thin"], "all") {
        assert!(
            built
                .body("_Z4taskPi.resume")
                .iter()
                .any(|line| line.contains("load volatile"))
        );
    }
}
