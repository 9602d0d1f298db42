//! Builds the files that travel inside the command: the runtime, what links it, and the compilers' hooks.
//!
//! They need a profile and crate types of their own, so a nested cargo builds them.

use std::{
    collections::BTreeSet,
    env,
    ffi::OsStr,
    fs,
    hash::{DefaultHasher, Hasher},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use object::{Object, ObjectSymbol, SymbolScope, read::archive::ArchiveFile};

const TARGET: &str = "x86_64-unknown-linux-gnu";
const PROFILE: &str = "runtime";

/// Joins the runtime's thousands of sections, which every link of a user's would else walk.
/// Reports leave out the frames between the two symbols.
const JOIN_SECTIONS: &str = "SECTIONS {
    .text 0 : { __deadheat_code_start = .; *(.text .text.*) __deadheat_code_end = .; }
    .rodata 0 : { *(.rodata .rodata.*) }
    .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
    .data 0 : { *(.data .data.*) }
    .bss 0 : { *(.bss .bss.*) }
    /DISCARD/ : { *(.llvmbc .llvmcmd .llvm_addrsig .debug_* .comment) }
}";

/// Go's own linker takes only the plainest sections. Nothing unwinds, so landing pads end in `ud2`.
const JOIN_GO_SECTIONS: &str = "SECTIONS {
    .text 0 : { *(.text .text.*) _Unwind_Resume = .; rust_eh_personality = .; SHORT(0x0b0f) }
    .rodata 0 : { *(.rodata .rodata.*) }
    .data 0 : { *(.data .data.*) }
    .bss 0 : { *(.bss .bss.*) }
    /DISCARD/ : { *(.llvmbc .llvmcmd .llvm_addrsig .debug_* .comment .eh_frame .gcc_except_table*) }
}";

/// Rust code calls these unasked. A program's own version, which is checked code, must not answer.
const IMPLIED_CALLS: [&str; 6] = ["bcmp", "memcmp", "memcpy", "memmove", "memset", "strlen"];

/// How the names start of the runtime's own entry points, as against its stand-ins.
const OWN_PREFIXES: [&str; 10] = [
    "__tsan_",
    "__deadheat_",
    "__sanitizer_",
    "Annotate",
    "WTFAnnotate",
    "__wrap_Annotate",
    "__wrap_WTFAnnotate",
    "RunningOnValgrind",
    "ThreadSanitizerQuery",
    "ValgrindSlowdown",
];

/// The runtime must find these in an executable that has jemalloc or tcmalloc linked in.
const ALLOCATOR_EXTRAS: &str =
    "[drsx]allocx; mallocx; sdallocx; tc_malloc*; tc_free*; tc_*alloc; tc_*memalign;";

/// Up to GCC 11, and from GCC 12.
const LIBTSAN_NAMES: [&str; 2] = ["libtsan.so.0", "libtsan.so.2"];

/// A program that got these from libtsan names no version, and so would get libc's oldest.
const CHANGED_IN_LIBC: [(&str, &str); 7] = [
    ("fmemopen", "2.22"),
    ("glob", "2.27"),
    ("glob64", "2.27"),
    ("pthread_attr_getaffinity_np", "2.3.4"),
    ("realpath", "2.3"),
    ("regexec", "2.3.4"),
    ("sched_getaffinity", "2.3.4"),
];

fn main() -> Result<()> {
    ensure!(
        env::var("TARGET")? == TARGET,
        "Deadheat runs on {TARGET} only"
    );
    for input in ["build.rs", "crates", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);

    let archive = build_library(&out, "deadheat-posix", "staticlib")?;
    let archive = archive.join("libdeadheat_posix.a");
    let exports = exported_symbols(&archive)?;
    join_runtime(&out, &archive, &exports)?;
    write_link_aids(&out, &exports)?;
    share_runtime(&out)?;
    write_libtsan(&out, &exports)?;

    join_go_runtime(&out, &build_library(&out, "deadheat-go", "staticlib")?)?;

    let translator = build_library(&out, "deadheat-translate", "cdylib")?;
    run(tool(&out, "objcopy", ["--strip-unneeded"])
        .arg(translator.join("libdeadheat_translate.so"))
        .arg("deadheat-translator.so"))?;

    for compiler in ["clang", "rustc"] {
        let hook = build_library(&out, &format!("deadheat-{compiler}"), "cdylib")?;
        run(tool(&out, "objcopy", ["--strip-unneeded"])
            .arg(hook.join(format!("libdeadheat_{compiler}.so")))
            .arg(format!("{compiler}-hook.so")))?;
    }

    let mut hash = DefaultHasher::new();
    hash.write(&fs::read(out.join("rustc-hook.so"))?);
    println!("cargo::rustc-env=RUSTC_HOOK_HASH={:016x}", hash.finish());
    let files = [
        "runtime.o",
        "go-runtime.o",
        "exports.list",
        "stub.so",
        "clang-hook.so",
        "deadheat-runtime.so",
        "deadheat-translator.so",
    ];
    for name in files.into_iter().chain(LIBTSAN_NAMES) {
        hash.write(&fs::read(out.join(name))?);
    }
    println!("cargo::rustc-env=PAYLOAD_HASH={:016x}", hash.finish());
    Ok(())
}

/// Returns the folder that holds the built library.
fn build_library(out: &Path, package: &str, kind: &str) -> Result<PathBuf> {
    // Cargo keeps an OUT_DIR for each of check, build, test and release. They share one nested
    // build, beside the folders of the profiles.
    let target_dir = match out.ancestors().nth(2) {
        Some(build) if build.ends_with("build") => build.join("../../payload"),
        _ => out.join("payload"),
    };
    let mut cargo = Command::new(env::var_os("CARGO").context("CARGO is not set")?);
    cargo
        .args(["rustc", "--locked", "--lib", "--package", package])
        .args(["--crate-type", kind, "--profile", PROFILE])
        .args(["--target", TARGET, "--target-dir"])
        .arg(&target_dir)
        // This variable outranks every other source of flags, such as coverage or target-cpu.
        .env("CARGO_ENCODED_RUSTFLAGS", "-Cforce-unwind-tables=yes")
        .env("CARGO_BUILD_BUILD_DIR", &target_dir)
        .env("RUSTC_WRAPPER", "")
        .env("RUSTC_WORKSPACE_WRAPPER", "");
    for (name, _) in env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"CARGO_PROFILE_") {
            cargo.env_remove(name);
        }
    }
    run(&mut cargo)?;
    Ok(target_dir.join(TARGET).join(PROFILE))
}

/// The symbols that the runtime defines for programs, as against Rust's own.
fn exported_symbols(archive: &Path) -> Result<BTreeSet<String>> {
    let bytes = fs::read(archive).with_context(|| format!("reading {}", archive.display()))?;
    let mut names = BTreeSet::new();
    for member in ArchiveFile::parse(&*bytes)?.members() {
        let member = member?;
        if !member.name().starts_with(b"deadheat_") {
            continue;
        }
        for symbol in object::File::parse(member.data(&*bytes)?)?.symbols() {
            if symbol.scope() == SymbolScope::Dynamic && !is_rust_symbol(symbol.name()?) {
                names.insert(symbol.name()?.to_owned());
            }
        }
    }
    Ok(names)
}

fn is_rust_symbol(name: &str) -> bool {
    // Rust's older mangling looks like that of C++, but ends in a hash: `17h`, 16 digits, `E`.
    let hash = name.len().checked_sub(20).and_then(|at| name.get(at..));
    let prefixes = ["_R", "rust_", "__rust", "DW.ref."];
    hash.is_some_and(|hash| hash.starts_with("17h") && hash.ends_with('E'))
        || prefixes.iter().any(|prefix| name.starts_with(prefix))
}

/// Makes one object in which only the exports are global. Rust's other symbols would clash with a
/// Rust library in the user's program, and its builtins would displace those of libm.
fn join_runtime(out: &Path, archive: &Path, exports: &BTreeSet<String>) -> Result<()> {
    fs::write(out.join("join.ld"), JOIN_SECTIONS)?;
    fs::write(out.join("exports.txt"), each(exports, "", "\n"))?;
    run(tool(out, "ld", ["-r", "-T", "join.ld", "-o", "runtime.o"])
        // A section group of ours would displace that of the same name in a Rust library.
        .arg("--force-group-allocation")
        .args(exports.iter().map(|name| format!("--undefined={name}")))
        .arg(archive))?;

    let joined = fs::read(out.join("runtime.o"))?;
    let joined = object::File::parse(&*joined)?;
    let mut objcopy = tool(out, "objcopy", ["--keep-global-symbols=exports.txt"]);
    // A program that replaces a function may call ThreadSanitizer's stand-in by this name.
    for symbol in joined.symbols() {
        if let Some(name) = symbol.name()?.strip_prefix("__deadheat_own_")
            && exports.contains(name)
            && !name.starts_with('_')
        {
            let offset = symbol.address();
            objcopy.arg(format!(
                "--add-symbol=__interceptor_{name}=.text:{offset},weak,function"
            ));
        }
    }
    for name in IMPLIED_CALLS {
        // The symbol that our calls refer to turns local, and a new one takes over its name.
        let symbol = joined
            .symbol_by_name(name)
            .filter(|symbol| symbol.is_definition());
        let offset = symbol
            .with_context(|| format!("the runtime lacks {name}"))?
            .address();
        objcopy.arg(format!("--redefine-sym={name}=__deadheat_own_{name}"));
        objcopy.arg(format!("--add-symbol={name}=.text:{offset},weak,function"));
    }
    run(objcopy.arg("runtime.o"))
}

fn join_go_runtime(out: &Path, folder: &Path) -> Result<()> {
    let archive = folder.join("libdeadheat_go.a");
    let exports = exported_symbols(&archive)?;
    fs::write(out.join("go.ld"), JOIN_GO_SECTIONS)?;
    fs::write(out.join("go.txt"), each(&exports, "", "\n"))?;
    run(tool(out, "ld", ["-r", "-T", "go.ld", "-o", "go-runtime.o"])
        .args(["--force-group-allocation", "--gc-sections"])
        .args(exports.iter().map(|name| format!("--undefined={name}")))
        .arg(archive))?;
    run(&mut tool(
        out,
        "objcopy",
        ["--keep-global-symbols=go.txt", "go-runtime.o"],
    ))
}

fn write_link_aids(out: &Path, exports: &BTreeSet<String>) -> Result<()> {
    let list = format!(
        "{{\n{}  {ALLOCATOR_EXTRAS}\n}};\n",
        each(exports, "  ", ";\n")
    );
    fs::write(out.join("exports.list"), list)?;

    // Intercepted functions stay out of the stub: a library must get their versions from libc.
    let stub: String = exports
        .iter()
        .filter(|name| OWN_PREFIXES.iter().any(|prefix| name.starts_with(prefix)))
        .map(|name| function(name, "ud2"))
        .collect();
    assemble(out, "stub", &stub)?;
    run(shared_link(out, "deadheat-stub.so", "stub.so").arg("stub.o"))
}

/// Only an executable may have a `.preinit_array`. A library gets as early a start by `initfirst`.
fn share_runtime(out: &Path) -> Result<()> {
    let rename = "--rename-section=.preinit_array=.init_array";
    run(&mut tool(out, "objcopy", [rename, "runtime.o", "shared.o"]))?;
    let name = "deadheat-runtime.so";
    run(shared_link(out, name, name)
        .arg("-Wl,-z,initfirst,-z,now,-z,nodelete,-z,text,--eh-frame-hdr")
        .args(["-s", "shared.o", "-lc"]))
}

fn write_libtsan(out: &Path, exports: &BTreeSet<String>) -> Result<()> {
    let forwarders: String = CHANGED_IN_LIBC
        .iter()
        .filter(|(name, _)| !exports.contains(*name))
        .map(|(name, version)| {
            let body = format!("jmp *new_{name}@GOTPCREL(%rip)");
            function(name, &body) + &format!(".symver new_{name}, {name}@GLIBC_{version}\n")
        })
        .collect();
    // libc has it only in its static part, which a link leaves out once libtsan has answered.
    let atexit = "xor %esi, %esi; xor %edx, %edx; jmp *__cxa_atexit@GOTPCREL(%rip)";
    assemble(out, "libtsan", &(forwarders + &function("atexit", atexit)))?;
    // With a version of their own they answer no reference that names one of libc's.
    fs::write(out.join("libtsan.map"), "DEADHEAT { global: *; };")?;
    for name in LIBTSAN_NAMES {
        // A program has no need of libm on record if libtsan stood in for all that it uses.
        run(shared_link(out, name, name)
            .arg("-Wl,--version-script=libtsan.map,--no-as-needed")
            .args(["libtsan.o", "-lm", "-lc"]))?;
    }
    Ok(())
}

fn function(name: &str, body: &str) -> String {
    format!(".globl {name}\n.type {name}, @function\n{name}: {body}\n")
}

fn assemble(out: &Path, stem: &str, source: &str) -> Result<()> {
    fs::write(out.join(format!("{stem}.s")), source)?;
    let files = [format!("{stem}.s"), format!("-o{stem}.o")];
    run(tool(out, "as", files).arg("--noexecstack"))
}

fn shared_link(out: &Path, soname: &str, file: &str) -> Command {
    let soname = format!("-Wl,-soname={soname}");
    tool(out, "cc", ["-shared", "-nostdlib", &soname, "-o", file])
}

fn each(names: &BTreeSet<String>, before: &str, after: &str) -> String {
    names
        .iter()
        .flat_map(|name| [before, name, after])
        .collect()
}

fn tool(folder: &Path, name: &str, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut command = Command::new(name);
    command.current_dir(folder).args(args);
    command
}

fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command
        .status()
        .with_context(|| format!("cannot run {name}; building Deadheat needs binutils and cc"))?;
    ensure!(status.success(), "{name} failed: {status}");
    Ok(())
}
