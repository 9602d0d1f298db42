//! Puts the runtime into executables, and lets shared libraries do without it.

use std::ffi::OsString;

use anyhow::Result;

use super::{
    Additions, annotations, joined,
    request::{Product, Request},
    version_script,
};
use crate::{cache::Cache, payload};

/// The runtime looks these up in libstdc++ at run time, which it cannot do in a static copy.
const STATIC_CXX_LIBRARY: [&str; 4] = [
    "--undefined=_ZSt17__throw_bad_allocv",
    "--undefined=_ZSt15get_new_handlerv",
    "--wrap=_Unwind_DeleteException",
    "--wrap=_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv",
];

pub fn prepare(request: &mut Request, additions: &mut Additions, cache: &Cache) -> Result<()> {
    match request.product() {
        Product::Unlinked => return Ok(()),
        Product::Executable => {
            version_script::spare_the_runtime(&mut request.words, cache)?;
            additions.defaults.extend(for_linker([
                cache.unpack(&payload::RUNTIME)?.into(),
                joined("--dynamic-list=", cache.unpack(&payload::EXPORTS)?),
                // An interceptor needs its library even when it answers the only call to it.
                "--no-as-needed".into(),
            ]));
            if request.static_cxx_library {
                additions
                    .defaults
                    .extend(for_linker(STATIC_CXX_LIBRARY.map(OsString::from)));
            }
        }
        // The stub answers for the runtime's symbols, so `-z defs` still catches the user's own.
        Product::SharedLibrary => additions.overrides.extend(for_linker([
            "--push-state".into(),
            "--no-as-needed".into(),
            "-Bdynamic".into(),
            cache.unpack(&payload::STUB)?.into(),
            "--pop-state".into(),
        ])),
    }
    let has_runtime = request.product() == Product::Executable;
    additions
        .overrides
        .push(annotations::linker_flag(has_runtime));
    additions
        .overrides
        .extend(for_linker(["--eh-frame-hdr".into()]));
    Ok(())
}

/// `-Wl,` would split a path at a comma.
fn for_linker(words: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    words.into_iter().flat_map(|word| ["-Xlinker".into(), word])
}
