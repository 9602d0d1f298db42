//! Says so when the process starts a program that the translator cannot follow it into.

use alloc::{format, string::String, vec::Vec};
use core::ffi::{CStr, c_char};

use rustix::fs::{Access, Mode, OFlags, access, fstat, open};
use rustix::process::{getgid, getuid};

use crate::current::{self, uncancellable};
use crate::{environment, options, report};

/// `environment` is `None` for the process's own. With `searches`, a bare name is looked for on `PATH`.
///
/// # Safety
/// The arguments are as for `execve`.
pub unsafe fn before_starting(
    name: *const c_char,
    searches: bool,
    environment: Option<*const *const c_char>,
) {
    let Some(library) = super::translator::library()
        .filter(|_| options::get().translate_children && !name.is_null())
    else {
        return;
    };
    current::note(|_| {
        // SAFETY: the caller's contract.
        let (name, preloads) = unsafe {
            let preloads = environment::value_in(
                environment.unwrap_or_else(environment::current),
                "LD_PRELOAD",
            );
            (
                CStr::from_ptr(name).to_string_lossy(),
                preloads.unwrap_or_default(),
            )
        };
        let is_preloaded =
            (preloads.split(|byte| b": ".contains(byte))).any(|it| it == library.path());
        let Some(path) = find(&name, searches) else {
            return;
        };
        let lacks_preload = (!is_preloaded).then_some("its environment lacks our LD_PRELOAD");
        if let Some(reason) = uncancellable(|| obstacle(&path)).or(lacks_preload) {
            report::print(&format!(
                "deadheat: {path:?} is not translated, since {reason}\n"
            ));
        }
    });
}

fn find(name: &str, searches: bool) -> Option<String> {
    let folders = environment::variable("PATH").filter(|_| searches && !name.contains('/'));
    let candidates = match &folders {
        Some(folders) => folders
            .split(':')
            .map(|it| format!("{it}/{name}"))
            .collect(),
        None => Vec::from([name.into()]),
    };
    (candidates.into_iter()).find(|path: &String| access(path, Access::EXEC_OK).is_ok())
}

/// Reads the ELF header, and the program headers that follow it (System V gABI, chapters 4 and 5).
fn obstacle(path: &str) -> Option<&'static str> {
    const MACHINE: usize = 18;
    const HEADER_COUNT: usize = 56;
    const HEADERS: usize = size_of::<libc::Elf64_Ehdr>();
    let file = open(
        path,
        OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK,
        Mode::empty(),
    )
    .ok()?;
    let mut start = [0; 1024];
    rustix::io::read(&file, &mut start).ok()?;
    let half = |at: usize| u16::from_le_bytes([start[at], start[at + 1]]);
    let headers = start[HEADERS..].chunks(size_of::<libc::Elf64_Phdr>());
    let mut headers = headers.take(half(HEADER_COUNT).into());
    let status = fstat(&file).ok()?;
    let has = |bit| Mode::from_raw_mode(status.st_mode).contains(bit);
    if !start.starts_with(b"\x7fELF") {
        None
    } else if start[libc::EI_CLASS] != libc::ELFCLASS64 || half(MACHINE) != libc::EM_X86_64 {
        Some("it is not an x86-64 program")
    } else if has(Mode::SUID) && status.st_uid != getuid().as_raw()
        || has(Mode::SGID) && status.st_gid != getgid().as_raw()
    {
        Some("it is setuid or setgid")
    } else {
        let is_dynamic = headers.any(|it| it.starts_with(&libc::PT_INTERP.to_le_bytes()));
        (!is_dynamic).then_some("it is linked statically")
    }
}
