//! The unchecked copy keeps synchronisation, and awkward control flow survives the copying.

use deadheat_instrument::{Optimisations, Settings};

use crate::toolchain::{TOOLCHAINS, build_with};

const SAMPLING: Settings = Settings {
    optimisations: Optimisations::NONE,
    sampling: true,
};

#[test]
fn the_second_copy_has_atomics_but_no_checks() {
    let source = r#"
        void straight(int *p, char *q, long n) { *p = 1; __builtin_memset(q, 0, n); __atomic_store_n(p, 2, 3); }
        int no_checks(int *p) { return __atomic_load_n(p, 2); }
        long chase(long *p) { while (*p) p += *p; return (long)p; }
        __attribute__((noinline)) void labelled(int *p) { *p = 1; __asm__ volatile("only_once: nop"); }"#;
    for built in build_with(source, &[], &SAMPLING) {
        built.expect(&[
            (
                "straight",
                "sample write4 sample memset unchecked_memset atomic32_store unchecked_memset atomic32_store",
            ),
            ("no_checks", "atomic32_load"),
            ("labelled", "write4"),
        ]);
        let switches = built
            .located_calls("chase")
            .into_iter()
            .filter(|&(name, _)| name == "sample");
        assert!(switches.count() >= 2, "a loop can leave the checked copy");
    }
}

#[test]
fn computed_jumps_exceptions_and_dynamic_stacks_are_copied() {
    let source = r#"
        #include <setjmp.h>
        #include <string>
        #include <vector>
        int make(int *);
        int interpret(unsigned char *code, int *stack) {
            static void *labels[] = {&&push, &&add, &&stop};
            goto *labels[*code++];
            push: *++stack = *code++; goto *labels[*code++];
            add: stack[-1] += *stack; stack--; goto *labels[*code++];
            stop: return *stack;
        }
        int retries(std::vector<std::string> &names, int n, jmp_buf back) {
            int total = make(&n);
            if (setjmp(back)) return 0;
            for (int i = 0; i < n; i++) {
                int scratch[n];
                try { names.push_back(std::to_string(make(scratch))); } catch (int code) { total += code; }
            }
            return total;
        }"#;
    for level in ["-O0", "-O2"] {
        for built in build_with(source, &["-xc++", level], &SAMPLING) {
            let calls = built.located_calls("_Z9interpretPhPi");
            assert!(calls.iter().filter(|&&(name, _)| name == "sample").count() >= 4);
        }
    }
}

#[test]
fn stack_slots_that_do_not_lead_their_function() {
    let text = r#"
        target triple = "x86_64-pc-linux-gnu"
        declare i1 @use(ptr, ptr)
        declare void @llvm.lifetime.end.p0(i64, ptr)
        define void @late(ptr %p, i64 %n) sanitize_thread {
            store i32 1, ptr %p
            %fixed = alloca i64
            %sized = alloca i64, i64 %n
            br label %again
        again:
            store i32 2, ptr %p
            %more = call i1 @use(ptr %fixed, ptr %sized)
            br i1 %more, label %again, label %done
        done:
            call void @llvm.lifetime.end.p0(i64 8, ptr %fixed)
            call void @llvm.lifetime.end.p0(i64 -1, ptr %sized)
            ret void
        }"#;
    for tools in &*TOOLCHAINS {
        let built = tools.finish(text.as_bytes(), &SAMPLING);
        assert!(
            built.body("late")[1].ends_with("alloca i64, align 8"),
            "{}",
            built.text
        );
    }
}
