//! Every kind of access gets its check.

use deadheat_instrument::Settings;

use crate::toolchain::{TOOLCHAINS, build};

#[test]
fn plain_accesses_of_every_size() {
    let source = "
        typedef int v4 __attribute__((vector_size(16)));
        typedef int v8 __attribute__((vector_size(32)));
        typedef int v64 __attribute__((vector_size(256)));
        struct three { char c[3]; };
        struct big { long l[40]; };
        void take(struct big);
        long scalars(char *c, short *s, int *i, long *l) { *c = 1; *s = 2; return *i + *l; }
        void vectors(v4 *a, v8 *b, v64 *c) { *a = (v4){1}; *b = (v8){1}; *c = (v64){1}; }
        long double extended(long double *p) { return *p; }
        void small_copy(struct three *a, struct three *b) { *a = *b; }
        void big_copy(struct big *a, struct big *b) { *a = *b; }
        void fill(char *p, long n) { __builtin_memset(p, 1, n); __builtin_memmove(p, p + 1, n); }
        void by_value(struct big *p) { take(*p); }
        int other_segment(int __seg_fs *p) { return *p; }";
    for built in build(source, &[], "none") {
        built.expect(&[
            ("scalars", "write1 write2 read4 read8"),
            ("vectors", "write16 write_sized write_range"),
            ("extended", "read_sized"),
            ("small_copy", "read_sized write_sized"),
            ("big_copy", "memcpy"),
            ("fill", "memset memmove"),
            ("by_value", "read_range"),
            ("other_segment", ""),
        ]);
    }
}

#[test]
fn masked_and_x86_accesses() {
    let source = "
        #include <immintrin.h>
        __m512i masked(int *p, __mmask16 k) { return _mm512_maskz_loadu_epi32(k, p); }
        void compress(int *p, __mmask16 k, __m512i v) { _mm512_mask_compressstoreu_epi32(p, k, v); }
        void narrow(int *p, __mmask16 k, __m512i v) { _mm512_mask_cvtepi32_storeu_epi8(p, k, v); }
        void scatter(long *p, __m512i i) { _mm512_i64scatter_epi64(p, i, i, 8); }
        __m256i gather(int *p, __m256i i) { return _mm256_i32gather_epi32(p, i, 4); }
        void signs(float *p, __m256i m, __m256 v) { _mm256_maskstore_ps(p, m, v); }
        void bytes(char *p, __m128i m) { _mm_maskmoveu_si128(m, m, p); }
        __m128i unaligned(__m128i *p) { return _mm_lddqu_si128(p); }
        void streaming(int *p) { _mm_stream_si32(p, 1); }
        void indirect(int *restrict a, int *restrict b, int *restrict c) {
            _Pragma(\"clang loop vectorize_width(16) interleave_count(1) unroll(disable)\")
            for (int i = 0; i < 16; i++) a[i] = b[c[i]];
        }";
    for built in build(source, &["-march=skylake-avx512"], "none") {
        built.expect(&[
            ("masked", "read_sized"),
            ("compress", "write_sized"),
            ("narrow", "write_sized"),
            ("scatter", "write8"),
            ("gather", "read4"),
            ("signs", "write_sized"),
            ("bytes", "write_sized"),
            ("unaligned", "read16"),
            ("streaming", "write4"),
        ]);
        assert!(
            built
                .located_calls("indirect")
                .iter()
                .any(|&(name, _)| name == "read4")
        );
    }
}

#[test]
fn atomics_become_runtime_calls() {
    let source = "
        void *pointer(void **p) { return __atomic_load_n(p, __ATOMIC_ACQUIRE); }
        void wide(__int128 *p) { __atomic_store_n(p, 1, __ATOMIC_RELEASE); }
        char nand(char *p) { return __atomic_fetch_nand(p, 1, __ATOMIC_RELAXED); }
        int swap(short *p, short e) { return __atomic_compare_exchange_n(p, &e, 1, 0, 4, 2); }
        float add(float *p) { return __atomic_fetch_add(p, 1.f, __ATOMIC_SEQ_CST); }
        long max(long *p) { return __atomic_fetch_max(p, 1, __ATOMIC_SEQ_CST); }
        void fences(int *p) { __atomic_thread_fence(__ATOMIC_RELEASE); *p = 1; __atomic_signal_fence(2); }";
    for built in build(source, &["-mcx16"], "none") {
        built.expect(&[
            ("pointer", "atomic64_load"),
            ("wide", "atomic128_store"),
            ("nand", "atomic8_fetch_nand"),
            ("swap", "atomic16_compare_exchange_val"),
            ("add", "atomic32_load atomic32_compare_exchange_val"),
            ("max", "atomic64_load atomic64_compare_exchange_val"),
        ]);
        for call in [
            "thread_fence(i32 3)",
            "signal_fence(i32 2)",
            "i16 zeroext 1, i32 4, i32 2)",
        ] {
            assert!(built.text.contains(call), "no {call}");
        }
        assert!(!built.text.contains("atomicrmw") && !built.text.contains("cmpxchg "));
    }
}

#[test]
fn a_comparison_is_checked_here_or_stays_a_call() {
    let source = "
        #include <string.h>
        int few(char *a, char *b) { return memcmp(a, b, 8) == 0; }
        int many(char *a, char *b) { return memcmp(a, b, 32) == 0; }";
    for tools in &*TOOLCHAINS {
        // Inside clang, its own pass has not marked the calls.
        let text = String::from_utf8(tools.bitcode(source, &["-S"])).unwrap();
        let built = tools.finish(
            text.replace("nobuiltin", "nounwind").as_bytes(),
            &Settings::default(),
        );
        built.expect(&[("few", "read8 read8"), ("many", "")]);
        assert!(built.object.windows(5).any(|name| name == b"bcmp\0"));
    }
}

#[test]
fn a_constructor_announces_its_virtual_table() {
    let source = "struct A { A(); virtual void f(); }; A::A() {}";
    for level in ["-O0", "-O2"] {
        for built in build(source, &["-xc++", level], "all") {
            built.expect(&[("_ZN1AC2Ev", "vptr_update")]);
        }
    }
}

#[test]
fn functions_that_opt_out() {
    let source = r#"
        #define BODY { *p = 1; __builtin_memset(q, 0, *q); __atomic_store_n(p + 1, 1, 3); }
        __attribute__((no_sanitize("thread"))) void unchecked(int *p, char *q) BODY
        __attribute__((disable_sanitizer_instrumentation)) void untouched(int *p, char *q) BODY
        int seen;
        __attribute__((noinline)) int early(void) { return seen++; }
        void *resolver(void) { return early() ? (void *)unchecked : (void *)untouched; }
        void chosen(int *, char *) __attribute__((ifunc("resolver")));"#;
    for built in build(source, &[], "none") {
        built.expect(&[
            ("unchecked", "unchecked_memset atomic32_store"),
            ("untouched", ""),
            ("resolver", ""),
            ("early", ""),
        ]);
    }
}

#[test]
fn coverage_counters_are_not_checked() {
    let source = "int sign(int x) { if (x) return 7; return 1; }";
    for flag in ["-fprofile-instr-generate", "-fprofile-arcs"] {
        for built in build(source, &[flag], "none") {
            built.expect(&[("sign", "")]);
        }
    }
}

#[test]
fn an_access_that_was_moved_keeps_its_line() {
    let source = "int total;
        void hoisted(int n) {
            for (int i = 1; i < n; i *= 3)
                total += i;
        }";
    for built in build(source, &[], "none") {
        assert_eq!(
            built.located_calls("hoisted"),
            [("read4", 4), ("write4", 4)]
        );
    }
}
