//! The files that travel inside the command. `build.rs` makes them.

/// Changes whenever one of the built files does.
pub const HASH: &str = env!("PAYLOAD_HASH");

pub struct File {
    pub name: &'static str,
    pub bytes: &'static [u8],
}

macro_rules! built {
    ($name:literal) => {
        File {
            name: $name,
            bytes: include_bytes!(concat!(env!("OUT_DIR"), "/", $name)),
        }
    };
}

/// The whole runtime as one object, in which only its interface is global.
pub static RUNTIME: File = built!("runtime.o");

/// The same object as a shared library.
pub static SHARED_RUNTIME: File = built!("deadheat-runtime.so");

/// What translates programs that were not rebuilt.
pub static TRANSLATOR: File = built!("deadheat-translator.so");

/// The runtime for Go, as one object.
pub static GO_RUNTIME: File = built!("go-runtime.o");

/// Libraries that answer to the names of GCC's, so that the loader does not look for those.
pub static LIBTSAN: [File; 2] = [built!("libtsan.so.0"), built!("libtsan.so.2")];

/// The runtime's interface, as a linker's dynamic list.
pub static EXPORTS: File = built!("exports.list");

/// The library that runs the instrumentation inside clang.
pub static CLANG_HOOK: File = built!("clang-hook.so");

/// The same for rustc, and what changes whenever it does.
pub static RUSTC_HOOK: File = built!("rustc-hook.so");
pub const RUSTC_HOOK_HASH: &str = env!("RUSTC_HOOK_HASH");

/// A library that defines the runtime's entry points and does nothing.
pub static STUB: File = built!("stub.so");
pub const STUB_SONAME: &str = "deadheat-stub.so";
