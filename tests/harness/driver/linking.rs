//! Links of every kind, by every linker.

use super::{BOTH, ONE};
use crate::sandbox::Sandbox;

tests! {
    BOTH => [
        with_each_linker, with_a_shared_library, with_a_loaded_library, with_version_scripts,
        through_a_relocatable_object, with_the_programs_own_malloc, with_static_libstdcxx,
    ],
    ONE => [only_the_interface_is_exported, beside_a_rust_library, libm_keeps_its_functions],
}

/// Runs `test` with `$CC` set to our compiler with each linker.
fn for_each_linker(sandbox: &Sandbox, test: impl Fn(&str)) {
    sandbox
        .sh("mkdir lld; ln -s $(command -v ld.lld-22) lld/ld.lld")
        .is_silent();
    for linker in ["bfd", "gold", "lld"] {
        test(&format!("CC='deadheat cc -Blld -fuse-ld={linker}'\n"));
    }
}

fn with_each_linker(sandbox: &Sandbox) {
    for_each_linker(sandbox, |setup| {
        for flags in [
            "-fPIE -pie",
            "-fno-PIE -no-pie",
            "-ffunction-sections -Wl,--gc-sections,--as-needed",
        ] {
            sandbox.builds_a_checked_program(&format!("{setup}$CC {flags} main.c tally.c -o main"));
        }
    });
}

fn with_a_shared_library(sandbox: &Sandbox) {
    for_each_linker(sandbox, |setup| {
        sandbox.builds_a_checked_program(&format!(
            "{setup}$CC -shared -fPIC -Wl,-z,defs -Wl,--no-undefined tally.c -o libtally.so
             $CC main.c -L. -ltally -Wl,-rpath,. -o main"
        ));
        sandbox
            .sh("nm -D --undefined-only libtally.so")
            .prints("__tsan_init");
        // The user's own undefined symbols are still errors.
        let outcome = sandbox.sh(&format!(
            "{setup}$CC -shared -fPIC -Wl,-z,defs main.c -o libmain.so"
        ));
        outcome.exits(1).says("tally_bump").never_says("__tsan");
    });
}

fn with_a_loaded_library(sandbox: &Sandbox) {
    for_each_linker(sandbox, |setup| {
        sandbox.builds_a_checked_program(&format!(
            "{setup}$CC -O2 -shared -fPIC tally.c -o libtally.so
             $CC loader.c -Wl,--gc-sections,--exclude-libs,ALL -o main"
        ));
    });
}

fn with_version_scripts(sandbox: &Sandbox) {
    sandbox.write("library.map", "{ global: tally_*; local: *; };\n");
    sandbox.write("program.map", "PROGRAM_1 { global: main; local: *; };\n");
    for_each_linker(sandbox, |setup| {
        for flag in [
            "-Wl,--version-script=program.map",
            "-Xlinker --version-script -Wl,program.map",
        ] {
            sandbox.builds_a_checked_program(&format!(
                "{setup}$CC -shared -fPIC tally.c -Wl,--version-script,library.map -o libtally.so
                 $CC loader.c {flag} -o main"
            ));
        }
    });
}

fn through_a_relocatable_object(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -r main.c tally.c -o both.o; deadheat cc both.o -o main",
    );
    sandbox
        .sh("nm --undefined-only both.o")
        .prints("__tsan_init");
}

fn with_the_programs_own_malloc(sandbox: &Sandbox) {
    sandbox
        .sh("deadheat cc own_allocator.c -o own; ./own")
        .is_silent()
        .prints("length 42");
}

fn with_static_libstdcxx(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "deadheat cc -c tally.c; deadheat c++ -static-libstdc++ -static-libgcc threads.cc tally.o -o main",
    );
}

fn only_the_interface_is_exported(sandbox: &Sandbox) {
    let exports =
        sandbox.sh("deadheat cc -rdynamic main.c tally.c -o main; nm -DC --defined-only main");
    exports
        .is_silent()
        .prints("__tsan_read4")
        .prints("__deadheat_read4")
        .prints("pthread_create");
    let is_rust = |line: &str| {
        ["rust", "core::", "alloc::", "deadheat_runtime"]
            .iter()
            .any(|mark| line.contains(mark))
    };
    exports.require(
        !exports.stdout.lines().any(is_rust),
        "none of Rust's symbols",
    );
}

fn beside_a_rust_library(sandbox: &Sandbox) {
    let library =
        "#[no_mangle] pub extern \"C\" fn digits() -> usize { format!(\"{}\", 123).len() }";
    sandbox.write("digits.rs", library);
    sandbox.builds_a_checked_program(
        "rustc --crate-type staticlib digits.rs; deadheat cc main.c tally.c -u digits libdigits.a -o main",
    );
}

/// Rust's builtins have their own `fmod` and the like, which set no `errno`.
fn libm_keeps_its_functions(sandbox: &Sandbox) {
    sandbox.write(
        "math.c",
        "#include <math.h>\nint main(int n) { return fmod(n, n) + cbrt(n); }\n",
    );
    let imports = sandbox.sh("deadheat cc math.c -lm -o math; nm -D --undefined-only math");
    imports.is_silent().prints("fmod").prints("cbrt");
}
