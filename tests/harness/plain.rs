//! The configurations in which a program is built with no checks, and `deadheat run` translates it.

use std::env;

use crate::sandbox::Toolchain;

pub const PATH: &str = "plain";

const CLANG: Toolchain = Toolchain {
    name: "plain-clang",
    compiler: "clang-22",
    path: PATH,
};
const GCC: Toolchain = Toolchain {
    name: "plain-gcc",
    compiler: "gcc",
    path: PATH,
};
const CONFIGURATIONS: [(Toolchain, &str); 4] =
    [(CLANG, "-O2"), (GCC, "-O0"), (GCC, "-O2"), (CLANG, "-O0")];

/// The first runs in two configurations. With `ALL_CONFIGURATIONS=1`, all run in four.
const SUBJECTS: [&str; 4] = ["classic/", "atomics/", "core/", "cxx/"];

/// The programs whose race machine code hides or puts on another line, with the configurations in
/// which it does.
const EXCEPTIONS: &[(&str, &[&str])] = &[
    // A move or a locked instruction has no weaker order, and a fence leaves no trace.
    ("atomics/failed_exchange.c", &[""]),
    ("atomics/publication.cc", &[""]),
    ("core/fence_too_early.c", &[""]),
    // A plain move looks like an atomic one.
    ("atomics/mixed_with_plain.c", &[""]),
    // The compiler drops the racing load.
    ("core/many_readers.c", &["gcc-O2"]),
    // The compiler gives the instruction another line.
    ("classic/counter.c", &["gcc-O2"]),
    ("classic/vptr.cc", &["gcc"]),
];

pub fn configurations(program: &str) -> &'static [(Toolchain, &'static str)] {
    let subject = SUBJECTS.iter().position(|it| program.starts_with(it));
    match (subject, env::var_os("ALL_CONFIGURATIONS")) {
        (Some(_), Some(_)) => &CONFIGURATIONS,
        (Some(0), None) => &CONFIGURATIONS[..2],
        _ => &[],
    }
}

/// Its repaired version must be clean all the same.
pub fn is_exception(program: &str, toolchain: Toolchain, level: &str) -> bool {
    let configuration = format!("{}{level}", toolchain.name);
    let applies = |parts: &[&str]| parts.iter().any(|part| configuration.contains(part));
    toolchain.path == PATH
        && EXCEPTIONS
            .iter()
            .any(|(name, parts)| *name == program && applies(parts))
}

pub fn compiler(toolchain: Toolchain, is_c: bool) -> &'static str {
    match (is_c, toolchain.compiler) {
        (true, compiler) => compiler,
        (false, "gcc") => "g++",
        (false, _) => "clang++-22",
    }
}
