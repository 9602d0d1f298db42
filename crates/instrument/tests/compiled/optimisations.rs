//! Each optimisation takes the checks that it should, and leaves the others.

use crate::toolchain::build;

const PLAIN_LOOPS: [&str; 3] = ["-fno-vectorize", "-fno-slp-vectorize", "-fno-unroll-loops"];

#[test]
fn private_memory() {
    let source = "
        #define CALLED __attribute__((noinline))
        void unknown(int *);
        void lends(__attribute__((noescape)) int *);
        static const int table[] = {1, 5, 7};
        static __thread int mine;
        int *published;
        CALLED static void bump(int *p, int i) { p[i]++; }
        CALLED static void keep(int *p) { published = p; }
        int constant(int i) { return table[i]; }
        int local(int i) { int a[9] = {0}; bump(a, i); return a[i]; }
        extern char __libc_single_threaded;
        int alone(void) { return __libc_single_threaded; }
        int own_thread(void) { return mine++; }
        int escapes(void) { int x; unknown(&x); return x; }
        int lent_to_a_thread(void) { int x; lends(&x); return x; }
        int escapes_in_callee(int i) { int x[2]; keep(x); unknown(0); return x[i]; }";
    for built in build(source, &[], "private") {
        built.expect(&[
            ("constant", ""),
            ("local", ""),
            ("bump", ""),
            ("alone", ""),
            ("own_thread", ""),
            ("escapes", "read4"),
            ("lent_to_a_thread", "read4"),
            ("escapes_in_callee", "read4"),
        ]);
    }
    for built in build(
        "int add(int *p, int x) { int y = x; return *p + y; }",
        &["-O0"],
        "private",
    ) {
        built.expect(&[("add", "read4")]);
    }
}

#[test]
fn covered_and_overwritten_accesses() {
    let source = "
        typedef volatile int V;
        void unknown(void);
        V other;
        __attribute__((noinline)) void quiet(void) { other = 1; }
        __attribute__((noinline)) void publishes(void) { __atomic_store_n(&other, 1, __ATOMIC_RELEASE); }
        __attribute__((noinline)) void relays(void) { publishes(); other = 2; }
        __attribute__((noinline, weak)) void replaceable(void) { other = 1; }
        int again(V *p) { *p = 1; quiet(); return *p; }
        int released(V *p) { *p = 1; relays(); return *p; }
        int weak(V *p) { *p = 1; replaceable(); return *p; }
        int acquired(V *p) { *p; __atomic_thread_fence(__ATOMIC_ACQUIRE); return *p; }
        int both_ways(V *p, int c) { if (c) *p = 1; else *p; return *p; }
        void released_in_loop(V *p) { *p = 1; for (;;) { *p = 2; unknown(); } }
        void update(V *p) { *p += 1; }
        void maybe_written(V *p) { if (*p) *p = 0; }
        void written_later(V *p) { if (*p) quiet(); *p = 0; }
        void locks_between(V *p) { *p; __atomic_thread_fence(__ATOMIC_ACQUIRE); *p = 1; }";
    for built in build(source, &[], "covered,overwritten") {
        built.expect(&[
            ("again", "write4"),
            ("released", "write4 read4"),
            ("weak", "write4 read4"),
            ("acquired", "read4 atomic_thread_fence"),
            ("both_ways", "write4 read4"),
            ("released_in_loop", "write4 write4"),
            ("update", "write4"),
            ("maybe_written", "read4 write4"),
            ("written_later", "write4"),
            ("locks_between", "read4 atomic_thread_fence write4"),
        ]);
    }
}

#[test]
fn fields_merge_only_within_a_line() {
    let source = "struct s { long key; int a, b; };
        int one_line(struct s *p) { return p->a * p->b; }
        int two_lines(struct s *p) { return p->a *
            p->b; }";
    for built in build(source, &PLAIN_LOOPS, "merge") {
        built.expect(&[("one_line", "read8"), ("two_lines", "read4 read4")]);
    }
}

#[test]
fn loops() {
    let source = "
        typedef volatile int V;
        void unknown(void);
        void up(V *p, int n) { for (int i = 0; i < n; i++) p[i] = i; }
        void down(V *p, V *q) { while (q != p) *--q = 1; }
        void gaps(V *p, long n) { for (long i = 0; i < n; i += 3) p[i] = 1; }
        void same_gaps(V *p, long n, long m) { while (m--) for (long i = 0; i < n; i += 3) p[i] = 1; }
        void short_loop(V *p) { for (int i = 0; i < 5; i++) p[i] = i; }
        void long_loop(V *p) { for (int i = 0; i < 500; i++) p[i] = i; }
        void conditional(V *p, int n, int m) { for (int i = 0; i < n; i++) if (i & m) p[i] = 1; }
        void calling(V *p, int n) { for (int i = 0; i < n; i++) { p[i] = 1; unknown(); } }
        long search(V *p) { long i = 0; while (p[i]) i++; return i; }
        void reloading(char **p, long n) { for (long i = 0; i < n; i++) (*p)[i] = 1; }
        void endless(V *p) { for (;;) *p++ = 1; }
        void waits(V *p, V *flag, int n) { for (int i = 0; i < n; i++) { p[i] = 1; while (!*flag); } }";
    for built in build(source, &PLAIN_LOOPS, "loops") {
        built.expect(&[
            ("up", "write_sized write_range"),
            ("down", "write_sized write_range"),
            ("gaps", "write4"),
            ("same_gaps", "write4 write_strided"),
            ("short_loop", "write4"),
            ("long_loop", "write_range"),
            ("conditional", "write4"),
            ("calling", "write4"),
            ("search", "read4 read_sized read_range"),
            (
                "reloading",
                "read8 write_sized write_range write_sized write_range",
            ),
            ("endless", "write4"),
            ("waits", "write4 read4"),
        ]);
    }
}

#[test]
fn an_unrolled_vector_loop_has_one_range_for_each_line() {
    let source = "void scale(float *restrict a, float *restrict b) {
        for (int i = 0; i < 4096; i++) {
            float x = b[i];
            a[i] = 2 * x;
        } }";
    for built in build(source, &["-mavx2"], "all") {
        assert_eq!(
            built.located_calls("scale"),
            [("read_range", 3), ("write_range", 4)]
        );
    }
}
